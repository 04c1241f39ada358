import { keyRestorer } from './restore-key';

/** Stands for a key that its caller has changed, and that cannot be had again as it was. */
export const CHANGED_KEY: unique symbol = Symbol();

/** Maps a key to its identity. It may carry a restorer, as `structuralKey` does. */
export type KeyOf<K> = (key: K) => unknown;

export const isObject = (value: unknown): value is object =>
  typeof value === 'object' ? value !== null : typeof value === 'function';

/** Compares as `Map` compares keys. */
export const isSameKey = (a: unknown, b: unknown): boolean => a === b || Object.is(a, b);

/** The key that had the identity `id`: `key` itself if it still has, or else a fresh copy, if `keyOf` can make one. */
export function keyAsTaken<K>(keyOf: KeyOf<K> | undefined, id: unknown, key: K): K | typeof CHANGED_KEY {
  if (!keyOf || !isObject(key)) return key;
  try {
    if (isSameKey(keyOf(key), id)) return key;
  } catch {
    // It was accepted once, so it has been changed.
  }
  const restore = keyRestorer(keyOf);
  return restore ? (restore(id) as K) : CHANGED_KEY;
}
