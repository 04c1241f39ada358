/** Stands where there is no value, since `undefined` is one. Stored, it is a remembered absence. */
export const ABSENT: unique symbol = Symbol();

export type Maybe<V> = V | typeof ABSENT;
