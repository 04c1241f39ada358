/**
 * Decides which entry leaves when the cache is full. It knows entries only by slot, a small positive
 * integer that is reused after `remove`. The store asks for victims until there is room, and only then adds
 * the new entry. Every operation is O(1), amortised.
 */
export interface Policy {
  /** An entry with the identity `id` arrived. */
  add(slot: number, id: unknown): void;
  /** The entry was read or overwritten. */
  touch(slot: number): void;
  /** The entry left, as a victim or for any other reason. */
  remove(slot: number, id: unknown): void;
  /** The entry to evict now. It is never `spared`, and at least one other entry is held. */
  victim(spared: number): number;
  /** The slots from next to be evicted to last, or the reverse. Lazy, and changes nothing. */
  order(reverse: boolean): Iterable<number>;
}

/** What a policy may ask about the entries. A new entry has its figures only once `add` has returned. */
export interface PolicyHost {
  /** The price of a miss, as the `PolicyLink` gave it. */
  cost: (slot: number) => number;
  /** How much of the capacity the entry uses: its weight under `maxWeight`, or else 1. */
  room: (slot: number) => number;
}

/** One cache's use of an `EvictionPolicy`. */
export interface PolicyLink<K, V> {
  /** The price of a miss. It runs user code, and may throw. `loadTime` is `undefined` for a value that was not loaded. */
  costOf(value: V, key: K, loadTime: number | undefined): number;
  /** The same for a remembered absence. It runs no user code. */
  costOfAbsence(loadTime: number | undefined): number;
  /** A policy with no entries and no history. */
  create(host: PolicyHost): Policy;
}

/** A policy for the option `policy` that is in a bundle only if it is imported. Make one with `learning`. */
export interface EvictionPolicy<K, V> {
  /** Connects one cache. It is for the cache to call, and its result is not public API. */
  attach(): { costOf: (value: V, key: K, loadTime: never) => number };
}
