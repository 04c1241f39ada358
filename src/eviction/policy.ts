/**
 * Decides which entry leaves when the cache is full. It knows entries only by slot, a small positive
 * integer that is reused after `remove`, and knows nothing of weights: the store asks for victims until
 * there is room, and only then adds the new entry. Every operation is O(1), amortised.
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
