import { lengthFor } from '../../internal/growth';
import { AGE_BUCKETS, ageAt, bucketOf } from './ages';
import { cohortOf, NEWCOMERS, withOneMoreUse } from './cohorts';
import { Departures, NOT_FOUND } from './departures';
import { Fingerprints } from './fingerprints';
import { LifeTable } from './life-table';
import { Records } from './records';
import { SlotSet } from './slot-set';

/** A cacheful is the number of entries, or this if it is more: a small cache needs as much evidence as a larger one. */
const SMALLEST_CACHEFUL = 512;
/** The history holds this many cachefuls of keys. */
const HISTORY_CACHEFULS = 8;
/** A key's count of uses halves over a gap of this many cachefuls of accesses. */
const USE_HALF_LIFE = 64;

/** The life tables are revised after this many cachefuls of arrivals. */
const REVISION_CACHEFULS = 0.5;
/** A young cache revises sooner: after this many arrivals, plus this share of all so far. */
const FIRST_REVISION = 64;
const EARLY_REVISION_SHARE = 0.125;
/** Hits bring a revision nearer too, by this much of an arrival, for the sake of a cache that seldom misses. */
const ARRIVALS_PER_HIT = 0.03;
/** A revision looks this many buckets beyond the oldest age that a key can have. */
const BUCKETS_AHEAD = 4;

/**
 * Says how many hits to expect of each entry for the time that it is held. It follows every key from one use to
 * the next, in the cache or in the history of `Departures`, and counts the wait in the `LifeTable` of the key's
 * cohort. What it learns so depends little on what was evicted, and the policy needs no trial and error.
 *
 * A use is O(1). A revision visits every record, and is paid for by the half a cacheful of arrivals before it.
 */
export class Forecast {
  readonly entries = new SlotSet();
  /** The entries' records, by slot. */
  #records = new Records(0);
  readonly #departures = new Departures((records, index) =>
    this.#tableOf(records, index).countForgotten(this.#ageOf(records, index)),
  );
  readonly #fingerprints = new Fingerprints();
  /** By cohort. A table is made when its cohort gets a first member. */
  readonly #tables: (LifeTable | undefined)[] = [];

  /** The number of accesses so far, which is this policy's clock. */
  #now = 0;
  #arrivals = 0;
  /** What `#traffic` has to reach for the next revision. */
  #nextRevision = FIRST_REVISION;

  arrive(slot: number, id: unknown): void {
    if (slot >= this.#records.length) this.#grow(lengthFor(slot));
    this.entries.add(slot);
    const print = this.#fingerprints.of(id);
    const index = this.#departures.find(print);
    if (index === NOT_FOUND) {
      this.#records.prints[slot] = print;
      this.#now++;
      this.#startWait(slot, 1, NEWCOMERS);
    } else {
      this.#records.take(slot, this.#departures.records, index);
      this.use(slot);
    }
    this.#arrivals++;
    if (this.#traffic() >= this.#nextRevision) this.#revise();
  }

  use(slot: number): void {
    const records = this.#records;
    this.#now++;
    const gap = this.age(slot);
    this.#tableOf(records, slot).countUse(gap);
    const uses = withOneMoreUse(records.uses[slot], gap / (USE_HALF_LIFE * this.#cacheful()));
    this.#startWait(slot, uses, cohortOf(uses, gap));
  }

  depart(slot: number): void {
    // A cache that nothing ever leaves pays for no history.
    if (this.#departures.records.length === 0) this.#fitHistory();
    this.#departures.remember(this.#records, slot, this.#now);
    this.entries.delete(slot);
  }

  /** The hits to expect of an entry, for each access that it is held. It changes nothing. */
  hitDensity(slot: number): number {
    return this.#tableOf(this.#records, slot).densityAt(this.age(slot));
  }

  /** The number of accesses since the entry's last use. */
  age(slot: number): number {
    return this.#ageOf(this.#records, slot);
  }

  #startWait(slot: number, uses: number, cohort: number): void {
    const records = this.#records;
    records.lastUses[slot] = this.#now;
    records.uses[slot] = uses;
    records.cohorts[slot] = cohort;
    this.#tables[cohort] ??= new LifeTable(cohort);
  }

  #revise(): void {
    const departed = this.#departures.records;
    for (const slot of this.entries.slots) this.#countStillWaiting(this.#records, slot);
    for (let index = 0; index < departed.length; index++) {
      if (departed.prints[index] !== 0) this.#countStillWaiting(departed, index);
    }
    const buckets = Math.min(AGE_BUCKETS, bucketOf(ageAt(this.#now, 0)) + BUCKETS_AHEAD);
    for (const table of this.#tables) table?.revise(buckets);

    if (departed.length > 0) this.#fitHistory();
    const traffic = this.#traffic();
    const earlyInterval = FIRST_REVISION + EARLY_REVISION_SHARE * traffic;
    this.#nextRevision = traffic + Math.min(earlyInterval, REVISION_CACHEFULS * this.#cacheful());
  }

  #countStillWaiting(records: Records, index: number): void {
    this.#tableOf(records, index).countStillWaiting(this.#ageOf(records, index));
  }

  #fitHistory(): void {
    this.#departures.fit(HISTORY_CACHEFULS * this.#cacheful(), this.#now);
  }

  #grow(length: number): void {
    const grown = new Records(length);
    for (const slot of this.entries.slots) grown.take(slot, this.#records, slot);
    this.#records = grown;
  }

  #traffic(): number {
    return this.#arrivals + ARRIVALS_PER_HIT * (this.#now - this.#arrivals);
  }

  #cacheful(): number {
    return Math.max(SMALLEST_CACHEFUL, this.entries.slots.length);
  }

  #tableOf(records: Records, index: number): LifeTable {
    return this.#tables[records.cohorts[index]]!;
  }

  #ageOf(records: Records, index: number): number {
    return ageAt(this.#now, records.lastUses[index]);
  }
}
