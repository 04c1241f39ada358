import type { Observable } from 'rxjs';

/** What a loader may return. An array or a string is a value, never a stream. */
export type LoadResult<V> = Observable<V> | PromiseLike<V> | V;

/** The second argument of a loader. */
export interface LoadContext<V> {
  /** Aborts when the load is cancelled. */
  readonly signal: AbortSignal;
  /** The value that is being refreshed, if any. */
  readonly previous: V | undefined;
}

/** Fetches the value of a key. An Observable that completes empty means that the key is absent. */
export type Loader<K, V> = (key: K, context: LoadContext<V>) => LoadResult<V>;
