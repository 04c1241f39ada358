import type { Observable } from 'rxjs';

/** The type of `absent`. It is branded, since TypeScript would widen a `unique symbol` in `async () => absent`. */
type Absent = symbol & {
  /** Exists in the type only. */
  readonly brand: 'absent';
};

/**
 * What a loader or an update returns, resolves to or emits to say that the key has no value. It never reaches a reader.
 *
 * @example
 * load: async (id: string) => (await db.findUser(id)) ?? absent
 */
export const absent = /* @__PURE__ */ Symbol.for('rxjs-observable-cache.absent') as Absent;

/** What a loader may return. An array or a string is a value, never a stream. */
export type LoadResult<V> = Observable<V | Absent> | PromiseLike<V | Absent> | V | Absent;

/** The second argument of a loader. */
export interface LoadContext<V> {
  /** Aborts when the load is cancelled. */
  readonly signal: AbortSignal;
  /** The value that is being refreshed, if any. */
  readonly previous: V | undefined;
}

/** Fetches the value of a key. `absent`, or an Observable that completes empty, means that it has none. */
export type Loader<K, V> = (key: K, context: LoadContext<V>) => LoadResult<V>;
