/**
 * The property by which a `keyOf` offers to turn an identity back into a key. With it, a cache can go on with a key
 * that its caller has since changed, and need not copy every key in advance. It is a registered symbol, so that the
 * ES module and CommonJS builds understand each other's functions.
 */
const RESTORE_KEY = /* @__PURE__ */ Symbol.for('rxjs-observable-cache.restoreKey');

/** Makes a fresh key that is structurally equal to the one that had this identity. */
export type KeyRestorer = (identity: unknown) => unknown;

/** The restorer of a `keyOf`, if it has one. */
export function keyRestorer(keyOf: ((key: never) => unknown) | undefined): KeyRestorer | undefined {
  return (keyOf as { [RESTORE_KEY]?: KeyRestorer } | undefined)?.[RESTORE_KEY];
}

/** Gives `keyOf` its restorer, and returns it. Mark a top-level call as pure, or bundlers will keep it. */
export function withKeyRestorer<KeyOf extends (key: never) => unknown>(
  keyOf: KeyOf,
  restore: KeyRestorer,
): KeyOf {
  return Object.defineProperty(keyOf, RESTORE_KEY, { value: restore });
}
