import { AGE_BUCKETS, bucketOf, progressIn } from './ages';
import { assumedHazard } from './cohorts';
import { fillHitDensities } from './hit-density';

/** The assumed hazard of a bucket counts as much as this many keys that were watched through it. */
const ASSUMPTION_WEIGHT = 2;
/** What is left of all observations after a revision. They halve in about 14 revisions. */
const RETENTION = 0.95;

/** Working space for `revise`, shared by all tables. */
const hazards = /* @__PURE__ */ new Float64Array(AGE_BUCKETS);

/**
 * Learns at what age the keys of one cohort are next used, as an actuary's life table does. The hazard of a
 * bucket is the uses seen at its ages, divided by the keys that waited through it. A key that is still waiting,
 * or that was forgotten, so counts for the ages that it reached and says nothing of later ones (the handling of
 * censored data of Kaplan and Meier, 1958). To count it as never used would undervalue every long wait.
 *
 * Counting and looking up are O(1), a revision is linear in the buckets, and a table takes about 2.5 kB.
 */
export class LifeTable {
  readonly #cohort: number;
  /** By bucket, the waits that ended in a use. */
  readonly #uses = new Float64Array(AGE_BUCKETS);
  /** By bucket, the waits that got as far as its start and no further, however they ended. */
  readonly #waits = new Float64Array(AGE_BUCKETS + 1);
  /** The same for the waits that are still going on. It is filled just before a revision. */
  readonly #openWaits = new Float64Array(AGE_BUCKETS + 1);
  /** The hit density at the start of each bucket. */
  readonly #densities = new Float32Array(AGE_BUCKETS + 1);

  constructor(cohort: number) {
    this.#cohort = cohort;
    this.revise(AGE_BUCKETS);
  }

  /** The hits to expect of a member of this age, for each access that it is held. */
  densityAt(age: number): number {
    const bucket = bucketOf(age);
    const atStart = this.#densities[bucket];
    return atStart + (this.#densities[bucket + 1] - atStart) * progressIn(bucket, age);
  }

  countUse(age: number): void {
    this.#uses[bucketOf(age)]++;
    addWait(this.#waits, age);
  }

  countForgotten(age: number): void {
    addWait(this.#waits, age);
  }

  /** Call it once for each member before `revise`. */
  countStillWaiting(age: number): void {
    addWait(this.#openWaits, age);
  }

  /** Works out the densities of the first `buckets` buckets anew, then fades what has been observed. */
  revise(buckets: number): void {
    const uses = this.#uses;
    const waits = this.#waits;
    const openWaits = this.#openWaits;
    let waitedThrough = 0;
    for (let bucket = buckets - 1; bucket >= 0; bucket--) {
      const next = bucket + 1;
      const stopped = waits[next] + openWaits[next];
      waitedThrough += stopped;
      const assumedUses = ASSUMPTION_WEIGHT * assumedHazard(this.#cohort, bucket);
      hazards[bucket] = (uses[bucket] + assumedUses) / (waitedThrough + ASSUMPTION_WEIGHT);

      uses[bucket] *= RETENTION;
      // An open wait will be counted again from its start, so the part that is in the total now is taken off in
      // advance. Each stretch of a wait then fades from when it passed, as a use does.
      waits[next] = stopped * RETENTION - openWaits[next];
      openWaits[next] = 0;
    }
    fillHitDensities(hazards, buckets, this.#densities);
  }
}

/** Shares a wait between the two ends of its bucket, so that it counts for the part that it covered. */
function addWait(waits: Float64Array, age: number): void {
  const bucket = bucketOf(age);
  const progress = progressIn(bucket, age);
  waits[bucket] += 1 - progress;
  waits[bucket + 1] += progress;
}
