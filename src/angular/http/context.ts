import { HttpContext, HttpContextToken } from '@angular/common/http';
import type { EntryOptions } from '../../index';
import { checkOptions, checkTags, rule } from '../../internal/checks';
import { ENTRY_CHECKS } from '../../options';

export const ENTRY = /* @__PURE__ */ new HttpContextToken<EntryOptions | undefined>(() => undefined);
export const INVALIDATED_TAGS = /* @__PURE__ */ new HttpContextToken<readonly string[]>(() => []);
/** The cache that sent a request. It meets that request again if a parent's client has the interceptor too. */
export const SENDER = /* @__PURE__ */ new HttpContextToken<object | undefined>(() => undefined);

/** These speak to the cache, and make no difference to a response. */
export const OWN_TOKENS: readonly HttpContextToken<unknown>[] = [ENTRY, INVALIDATED_TAGS, SENDER];

/** A context with the same values, which later changes to the original do not reach. */
export function copyContext(context: HttpContext): HttpContext {
  const copy = new HttpContext();
  for (const token of context.keys()) copy.set(token, context.get(token));
  return copy;
}

const checkContext = rule('an HttpContext', (value) => value instanceof HttpContext);

/**
 * Has a GET or HEAD request cached. `entry` overrides the times of `provideHttpCache`, and adds tags.
 * Returns `context`, or a new one.
 *
 * @example
 * http.get<User[]>('/users', { context: withCache({ expireAfterWrite: 60_000, tags: ['users'] }) });
 */
export function withCache(entry: EntryOptions = {}, context: HttpContext = new HttpContext()): HttpContext {
  checkContext(context, 'the second argument of withCache');
  return context.set(ENTRY, checkOptions(entry, ENTRY_CHECKS));
}

/**
 * Has a write, such as a POST, invalidate these tags when it succeeds, or may have. Returns `context`, or a
 * new one.
 *
 * @example
 * http.put(`/users/${user.id}`, user, { context: invalidates(['users']) });
 */
export function invalidates(tags: readonly string[], context: HttpContext = new HttpContext()): HttpContext {
  checkTags(tags, 'the first argument of invalidates');
  checkContext(context, 'the second argument of invalidates');
  return context.set(INVALIDATED_TAGS, [...new Set([...context.get(INVALIDATED_TAGS), ...tags])]);
}
