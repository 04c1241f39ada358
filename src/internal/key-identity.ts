import { keyRestorer } from './restore-key';

/** Stands for a key that its caller has changed, and that cannot be had again as it was. */
export const CHANGED_KEY: unique symbol = Symbol();

/** Maps a key to its identity. It may carry a restorer, as `structuralKey` does. */
export type KeyOf<K> = (key: K) => unknown;

export const isObject = (value: unknown): value is object =>
  typeof value === 'object' ? value !== null : typeof value === 'function';

/** Compares as `Map` compares keys. */
export const isSameKey = (a: unknown, b: unknown): boolean => a === b || Object.is(a, b);

/** The most values of a key that are compared. A larger key is judged by `keyOf` alone. */
const MAX_CONTENTS = 100;

/** What each key object held whenever it was taken; `undefined` if that has differed, or cannot be told. */
const contentsWhenTaken = /* @__PURE__ */ new WeakMap<object, unknown[] | undefined>();

/**
 * Notes what a key holds, as the cache takes it for later. Its identity may come to differ for two reasons: the key
 * was changed, or `keyOf` reads something else too, such as the current tenant. Only this tells the two apart.
 */
export function noteKey<K>(keyOf: KeyOf<K> | undefined, key: K): void {
  if (!keyOf || !isObject(key) || keyRestorer(keyOf)) return;
  if (!contentsWhenTaken.has(key)) contentsWhenTaken.set(key, contentsOf(key));
  else if (!isAsNoted(key)) contentsWhenTaken.set(key, undefined);
}

function isAsNoted(key: object): boolean {
  const noted = contentsWhenTaken.get(key);
  const now = noted && contentsOf(key);
  return !!now && now.length === noted.length && now.every((part, i) => Object.is(part, noted[i]));
}

/**
 * The names and primitives in plain data, in order, and then the size of each object. An object's own place holds its
 * kind, which no primitive equals. Other objects may hold more than they show.
 */
function contentsOf(key: object): unknown[] | undefined {
  const parts: unknown[] = [key];
  const sizes: number[] = [];
  for (let i = 0; i < parts.length; i++) {
    const part = parts[i];
    if (!isObject(part)) continue;
    const isPlain = Array.isArray(part) || Object.getPrototypeOf(part) === Object.prototype;
    const names = isPlain ? Object.keys(part) : [];
    if (!isPlain || parts.length + 2 * names.length > MAX_CONTENTS) return undefined;
    parts[i] = Array.isArray(part) ? Array : Object;
    sizes.push(names.length);
    for (const name of names) parts.push(name, part[name as keyof object]);
  }
  return parts.concat(sizes);
}

/** The key that had the identity `id`: `key` itself if it still has, or else a fresh copy, if `keyOf` can make one. */
export function keyAsTaken<K>(keyOf: KeyOf<K> | undefined, id: unknown, key: K): K | typeof CHANGED_KEY {
  if (!keyOf || !isObject(key)) return key;
  try {
    if (isSameKey(keyOf(key), id)) return key;
  } catch {
    // It was accepted once, so something has changed.
  }
  if (isAsNoted(key)) return key;
  const restore = keyRestorer(keyOf);
  return restore ? (restore(id) as K) : CHANGED_KEY;
}

/** Like `keyAsTaken`, for a caller that must have some key: one that cannot be had again is given as it is now. */
export function keyAsTakenOrAsIs<K>(keyOf: KeyOf<K> | undefined, id: unknown, key: K): K {
  const taken = keyAsTaken(keyOf, id, key);
  return taken === CHANGED_KEY ? key : taken;
}
