/** Why a value left the cache. */
export type EvictionCause = 'size' | 'expired' | 'replaced' | 'deleted' | 'invalidated';

/** A value that left the cache. */
export interface Eviction<K, V> {
  /** The key, as it was given and not as `keyOf` maps it. */
  readonly key: K;
  /** The stored value itself, never a `clone`. */
  readonly value: V;
  /** Why it left. */
  readonly cause: EvictionCause;
}

/** Something that happened in a cache; narrows on `type`. `refresh` tells a reload from a first load. */
export type CacheEvent<K, V> =
  | { readonly type: 'hit'; readonly key: K }
  | { readonly type: 'miss'; readonly key: K }
  | { readonly type: 'write'; readonly key: K; readonly value: V }
  | { readonly type: 'load'; readonly key: K; readonly duration: number; readonly refresh: boolean }
  | {
      readonly type: 'load-error';
      readonly key: K;
      readonly error: unknown;
      readonly duration: number;
      readonly refresh: boolean;
    }
  | ({ readonly type: 'eviction' } & Eviction<K, V>)
  | { readonly type: 'tier-error'; readonly error: unknown };
