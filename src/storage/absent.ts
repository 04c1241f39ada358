import { absent } from '../loader';

/** Stands where there is no value, since `undefined` is one. Stored, it is a remembered absence. It is `absent`, with a type that narrows. */
export const ABSENT: unique symbol = absent as never;

export type Maybe<V> = V | typeof ABSENT;

/** What a read gives when the cache knows nothing of the key, not even that it is absent. */
export const MISS: unique symbol = Symbol();

export type Found<V> = Maybe<V> | typeof MISS;
