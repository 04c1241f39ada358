// What the model needs of a cache. `CacheAdapter` provides it.
import type { EvictionCause } from '../../events';
import type { ReadResult } from '../../observe-activity';

/** A key, with the identity under which its cache knows it. */
export interface KeyRef {
  readonly id: unknown;
  readonly key: unknown;
}

export type KeyState =
  'fresh' | 'due' | 'loading' | 'refreshing' | 'live' | 'failed' | 'absent' | 'expired' | 'gone';

/** A key at one moment. Times are milliseconds from now, and `Infinity` for never. */
export interface KeyFacts {
  readonly state: KeyState;
  readonly stored?: { readonly value: unknown };
  /** What watchers see, while optimistic layers make that differ from the stored value. */
  readonly layered?: { readonly value: unknown };
  readonly refreshIn: number;
  readonly expiresIn: number;
  readonly tags: readonly string[];
  readonly watchers: number;
  readonly pendingWrites: number;
}

export interface Totals {
  entries: number;
  hits: number;
  misses: number;
  joins: number;
  loads: number;
  failures: number;
  evictions: number;
}

export type LoadOutcome = 'loaded' | 'failed' | 'cancelled';

/** Hears the rest of one load. */
export interface LoadListener {
  /** Its source gave a value that the cache will not take until the source completes. */
  awaitsCompletion(): void;
  ended(outcome: LoadOutcome): void;
}

/** An invalidation or revalidation, and what it selected by. */
export interface Invalidation {
  readonly method: string;
  readonly tags?: readonly string[];
  readonly byKey?: { readonly key: unknown };
}

/** It is called in the middle of a change, so it must not throw, call the cache or start a timer. */
export interface CacheListener {
  read(ref: KeyRef, result: ReadResult): void;
  wrote(ref: KeyRef, stored: boolean): void;
  /** An entry that nothing observes leaves at the cache's next call, `ago` milliseconds after it expired. */
  evicted(ref: KeyRef, cause: Exclude<EvictionCause, 'replaced'>, ago: number): void;
  loadBegan(ref: KeyRef, refresh: boolean, ago: number): LoadListener;
  failed(ref: KeyRef, error: unknown): void;
  matchedNothing(invalidation: Invalidation): void;
}

/** Only `refresh`, `invalidate` and `delete` have any effect on the cache. */
export interface CachePort {
  readonly disposed: boolean;
  /** Returns the way to stop. */
  listen(listener: CacheListener): () => void;
  /** Each key that has an entry, a flight or a watcher; some more than once. */
  keys(): KeyRef[];
  factsOf(id: unknown): KeyFacts;
  tagsOf(id: unknown): readonly string[];
  totals(): Totals;
  /** Whether a key stands for itself, with no `keyOf` to say which others are the same. */
  comparesByReference(ref: KeyRef): boolean;
  refresh(ref: KeyRef): void;
  invalidate(ref: KeyRef): void;
  delete(ref: KeyRef): void;
}
