import { Records } from './records';

/** A fingerprint picks a set of this many places, and its record may be in any of them. */
const PLACES_PER_SET = 4;
/** The table is made anew when it is this many times too small, or too large. */
const GROW_AT = 1.25;
const SHRINK_AT = 1.5;

export const NOT_FOUND = -1;

/**
 * The records of keys that left lately, in a set-associative table like a processor's cache. With them the policy
 * sees reuse at ages that the cache is too small to reach, and knows a returning key. A full set forgets the key
 * with the fewest uses for its age. Finding and remembering are O(1); two keys with one fingerprint can only
 * misjudge an entry.
 */
export class Departures {
  records = new Records(0);
  readonly #onForget: (records: Records, index: number) => void;

  /** `onForget` is shown each record just before it is overwritten. */
  constructor(onForget: (records: Records, index: number) => void) {
    this.#onForget = onForget;
  }

  /** The index in `records` of a fingerprint, or `NOT_FOUND`. */
  find(print: number): number {
    const { prints, length } = this.records;
    if (length === 0) return NOT_FOUND;
    const first = this.#firstPlaceOf(print);
    for (let place = first; place < first + PLACES_PER_SET; place++) {
      if (prints[place] === print) return place;
    }
    return NOT_FOUND;
  }

  /** Moves a record here from `source`. The table must have been given a length. */
  remember(source: Records, index: number, now: number): void {
    const { records } = this;
    const place = this.#weakestPlace(this.#firstPlaceOf(source.prints[index]), now);
    if (records.prints[place] !== 0) this.#onForget(records, place);
    records.take(place, source, index);
  }

  /** Makes room for about `length` records, keeping as many as fit. */
  fit(length: number, now: number): void {
    const old = this.records;
    if (length < old.length * GROW_AT && old.length < length * SHRINK_AT) return;
    this.records = new Records(PLACES_PER_SET * Math.ceil(length / PLACES_PER_SET));
    for (let index = 0; index < old.length; index++) {
      if (old.prints[index] !== 0) this.remember(old, index, now);
    }
  }

  #firstPlaceOf(print: number): number {
    return PLACES_PER_SET * ((print >>> 1) % (this.records.length / PLACES_PER_SET));
  }

  #weakestPlace(first: number, now: number): number {
    const { prints, uses, lastUses } = this.records;
    let weakest = first;
    let lowestRate = Infinity;
    for (let place = first; place < first + PLACES_PER_SET; place++) {
      if (prints[place] === 0) return place;
      const rate = uses[place] / (1 + now - lastUses[place]);
      if (rate < lowestRate) {
        lowestRate = rate;
        weakest = place;
      }
    }
    return weakest;
  }
}
