import { rule } from '../internal/checks';

/** Whose data it is; `undefined` for nobody's. */
export type Scope = string | number | undefined;

/** The option `scope`. */
export type ScopeFunction = () => string | number | null | undefined;

const checkScope = /* @__PURE__ */ rule(
  'a string, a finite number, null or undefined',
  (value) => value === undefined || value === null || typeof value === 'string' || Number.isFinite(value),
);

/** Checks what the option `scope` returned, and gives nobody one spelling. */
export function toScope(result: ReturnType<ScopeFunction>): Scope {
  checkScope(result, 'the result of scope');
  return result === null || result === '' ? undefined : result;
}
