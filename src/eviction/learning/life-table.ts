import { AGE_BUCKETS, bucketOf, progressIn } from './ages';
import { priorHazard } from './cohorts';
import { fillHitDensities } from './hit-density';

const PRIOR_WEIGHT = 4;
const INTERPOLATE = 1;

const hazards = /* @__PURE__ */ new Float64Array(AGE_BUCKETS);

export class LifeTable {
  readonly #cohort: number;
  readonly #uses = new Float32Array(AGE_BUCKETS);
  readonly #exposures = new Float32Array(AGE_BUCKETS);
  readonly #stops = new Float32Array(AGE_BUCKETS);
  readonly #progress = new Float32Array(AGE_BUCKETS);
  readonly #densities = new Float32Array(AGE_BUCKETS + 1);

  constructor(cohort: number) {
    this.#cohort = cohort;
    this.revise(AGE_BUCKETS, 1);
  }

  densityAt(age: number): number {
    const bucket = bucketOf(age);
    const atStart = this.#densities[bucket];
    return atStart + INTERPOLATE * (this.#densities[bucket + 1] - atStart) * progressIn(bucket, age);
  }

  countUse(age: number): void {
    this.#uses[bucketOf(age)]++;
    this.countWait(age, 1);
  }

  countWait(age: number, times: number): void {
    const bucket = bucketOf(age);
    this.#stops[bucket] += times;
    this.#progress[bucket] += times * progressIn(bucket, age);
  }

  revise(buckets: number, retention: number): void {
    let passed = 0;
    for (let bucket = buckets - 1; bucket >= 0; bucket--) {
      const exposure = Math.max(0, this.#exposures[bucket] + passed + this.#progress[bucket]);
      passed += this.#stops[bucket];
      hazards[bucket] =
        (this.#uses[bucket] + PRIOR_WEIGHT * priorHazard(this.#cohort, bucket)) / (exposure + PRIOR_WEIGHT);
      this.#exposures[bucket] = exposure * retention;
      this.#uses[bucket] *= retention;
      this.#stops[bucket] = this.#progress[bucket] = 0;
    }
    fillHitDensities(hazards, buckets, this.#densities);
  }
}
