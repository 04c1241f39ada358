import { AGE_BUCKETS, widthOf } from './ages';

/** The stack of `fillHitDensities`. It is shared, since no call outlasts another's start. */
const runHits = /* @__PURE__ */ new Float64Array(AGE_BUCKETS);
const runTimes = /* @__PURE__ */ new Float64Array(AGE_BUCKETS);
const runSurvivals = /* @__PURE__ */ new Float64Array(AGE_BUCKETS);

/**
 * Turns a cohort's hazards into what its members are worth at each age: the expected hits for each unit of time
 * held, if the entry is kept for the best length of time. An entry whose next use is far off but certain, as in
 * a loop, so gains worth as it waits.
 *
 * The measure is the hit density of LHD (Beckmann, Chen and Cidon, NSDI 2018). Taking the best horizon makes it
 * a Gittins index. Working from old to young, each bucket absorbs the runs of buckets after it for as long as
 * they raise its ratio. A run is absorbed once, so the cost is linear in the buckets.
 *
 * @param hazards By bucket, the uses to expect of a key that stayed unused for the whole of it. All above 0.
 * @param densities Receives a figure for each of the first `buckets` buckets.
 */
export function fillHitDensities(hazards: Float64Array, buckets: number, densities: Float32Array): void {
  let runs = 0;
  for (let bucket = buckets - 1; bucket >= 0; bucket--) {
    const hazard = hazards[bucket];
    // Close to exp(-hazard), at a fraction of the cost.
    let survival = 1 / (1 + hazard * (1 + hazard / 2));
    let hits = 1 - survival;
    let time = widthOf(bucket) * survival * (1 + hazard / 2);
    while (runs > 0 && runHits[runs - 1] * time > hits * runTimes[runs - 1]) {
      runs--;
      hits += survival * runHits[runs];
      time += survival * runTimes[runs];
      survival *= runSurvivals[runs];
    }
    runHits[runs] = hits;
    runTimes[runs] = time;
    runSurvivals[runs++] = survival;
    densities[bucket] = hits / time;
  }
}
