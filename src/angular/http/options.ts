import { HttpContextToken, type HttpRequest, type HttpResponse } from '@angular/common/http';
import type { CacheOptions } from '../../index';
import {
  type Check,
  checkAmount,
  checkFunction,
  checkObject,
  checkOptions,
  checkTags,
  message,
  oneOf,
  rule,
  show,
} from '../../internal/checks';
import { checkTimeOrFunction } from '../../time-options';
import type { CachedRequest } from './cached-request';
import { CREDENTIAL_HEADERS } from './rules';

/** The options of an `ObservableCache` that an HTTP cache takes too. */
export type CoreOptions = Omit<
  CacheOptions<CachedRequest, HttpResponse<unknown>>,
  'load' | 'mode' | 'keyOf' | 'clone' | 'tier' | 'expireAbsentAfter' | 'revalidateOn' | 'weakOverflow'
>;

/** The options of `provideHttpCache`. Those that it shares with `ObservableCache` mean the same. */
export interface HttpCacheOptions extends CoreOptions {
  /** Picks requests to cache besides those marked by `withCache`. It may call `inject`. */
  include?: (request: HttpRequest<unknown>) => boolean;
  /** Request headers that make no difference to the response, such as trace ids. */
  ignoreHeaders?: readonly string[];
  /** Context tokens that make no difference to the response, such as a callback or a start time. */
  ignoreContext?: readonly HttpContextToken<unknown>[];
  /** Adds to a request's identity what only a later interceptor knows, such as the tenant. It may call `inject`. */
  key?: (request: HttpRequest<unknown>) => unknown;
  /** `'headers'` has the server's `Cache-Control` and `Expires` set each lifetime, with the options as upper bounds. */
  lifetime?: 'headers';
  /**
   * Who is signed in; `undefined`, `null` or `''` for nobody. Each scope has entries of its own, and requests
   * with credentials are cached only within one. It may call `inject`.
   */
  scope?: () => string | number | null | undefined;
}

/** Why each of the other options of an `ObservableCache` does not apply. */
const REFUSED: Record<Exclude<keyof CacheOptions<unknown, unknown>, keyof CoreOptions>, string> = {
  load: 'each request is its own loader',
  mode: 'a request has one response',
  keyOf: 'the identity comes from the request. Use key to add to it',
  clone: 'each subscriber gets its own copy already',
  tier: 'responses are kept in memory only. Use injectCache with a tier',
  expireAbsentAfter: 'a 404 is an error, and errors are not stored',
  revalidateOn:
    'it acts on watched keys, and a request watches none. Subscribe, and call revalidate() of HTTP_CACHE',
  weakOverflow: 'subscribers get copies, which keep no stored response alive',
};

const checkedByCore: Check = () => undefined;

const checkIgnored: Check = (names, option) => {
  checkTags(names, option);
  const credential = (names as string[]).find((name) => CREDENTIAL_HEADERS.includes(name.toLowerCase()));
  if (credential) {
    const reason = "one user's response could reach another";
    throw new RangeError(message(`${option} must not name ${show(credential)}: ${reason}`));
  }
};

const CHECKS: Record<keyof HttpCacheOptions, Check> = {
  include: checkFunction,
  ignoreHeaders: checkIgnored,
  ignoreContext: /* @__PURE__ */ rule(
    'an array of HttpContextTokens',
    (value) => Array.isArray(value) && value.every((token) => token instanceof HttpContextToken),
  ),
  key: checkFunction,
  lifetime: /* @__PURE__ */ oneOf(['headers']),
  scope: checkFunction,
  maxSize: checkedByCore,
  maxWeight: checkedByCore,
  weigh: checkFunction,
  policy: checkedByCore,
  expireAfterWrite: checkTimeOrFunction,
  expireAfterAccess: checkAmount,
  expireAfterCreate: checkAmount,
  refreshAfterWrite: checkTimeOrFunction,
  refreshBackoff: checkTimeOrFunction,
  waitForRefresh: checkAmount,
  equals: checkFunction,
  loadTimeout: checkAmount,
  linger: checkAmount,
  maxConcurrentLoads: checkedByCore,
  tags: checkFunction,
  scheduler: checkedByCore,
};

export function checkHttpOptions(options: HttpCacheOptions): HttpCacheOptions {
  checkObject(options, 'options');
  for (const [name, reason] of Object.entries(REFUSED)) {
    if (Reflect.get(options, name) === undefined) continue;
    throw new TypeError(message(`unknown option "${name}" for provideHttpCache: ${reason}`));
  }
  return checkOptions(options, CHECKS);
}
