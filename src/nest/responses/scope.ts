import { rule } from '../../internal/checks';

/** Names a user or a tenant; `null` and `undefined` mean that there is none. */
type Id = string | number | bigint | null | undefined;

/** Whose request it is: one id, or several, such as a tenant's and a user's. */
export type Scope = Id | readonly Id[];

const checkId = /* @__PURE__ */ rule(
  'a string, a number, undefined or an array of these',
  (id) => typeof id === 'string' || typeof id === 'bigint' || Number.isFinite(id),
);

/**
 * `ids` go into the key. `scoped` is whether they stand for the request's credentials, which they do only if none is
 * missing: a tenant alone would put together all its users who have no id.
 */
export function scopeInKey(scope: Scope): { ids: readonly string[]; scoped: boolean } {
  const ids = (Array.isArray(scope) ? (scope as Id[]) : [scope as Id]).map(textOf);
  return { ids, scoped: ids.length > 0 && !ids.includes('') };
}

function textOf(id: Id): string {
  if (id === undefined || id === null) return '';
  checkId(id, 'the result of "scope"');
  return String(id);
}
