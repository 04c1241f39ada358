import type { Maybe } from '../storage/absent';

/** Whether an invalidation applies to a value. */
export type Match<K, V> = (value: Maybe<V>, key: K, tags: readonly string[] | undefined) => boolean;

/**
 * An invalidation by tag or predicate, which a load in flight can be tested against only once it has a
 * result. Doubts form a chain from older to newer. The cache holds the newest and each load the one that it
 * began after, so casting one is O(1), and it is collected when the loads that it concerns have ended.
 */
export class Doubt<K, V> {
  readonly #match?: Match<K, V>;
  readonly serial: number;
  #next?: Doubt<K, V>;

  constructor(serial = 0, match?: Match<K, V>) {
    this.serial = serial;
    this.#match = match;
  }

  /** Adds the newest doubt. The chain ends in a blank link, so that the cache holds on to no predicate. */
  cast(match: Match<K, V>): Doubt<K, V> {
    this.#next = new Doubt(this.serial + 1, match);
    return (this.#next.#next = new Doubt(this.serial + 1));
  }

  /** The serial number of the first later doubt that applies, or 0. A predicate that throws applies. */
  firstMatch(value: Maybe<V>, key: K, tags: readonly string[] | undefined): number {
    for (let doubt = this.#next; doubt; doubt = doubt.#next) {
      try {
        if (doubt.#match?.(value, key, tags)) return doubt.serial;
      } catch {
        return doubt.serial;
      }
    }
    return 0;
  }
}
