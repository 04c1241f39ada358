/**
 * Keys that have been used alike form a cohort, and the policy learns one pattern of reuse for each. A key's
 * cohort is fixed at each use by two things: its fading count of uses, and the gap since the use before. Both
 * are taken in logarithmic steps. A key with no known earlier use is a newcomer.
 */
const USE_STEPS = 8;
const GAP_STEPS = 12;
const BUCKETS_PER_GAP_STEP = 4;
const SHORT_GAP_BUCKETS = 4;
const USE_STEPS_PER_OCTAVE = 1.5;

export const NEWCOMERS = USE_STEPS * GAP_STEPS;
export const COHORTS = NEWCOMERS + 1;
export const MAX_USES = 64;

const USE_RESOLUTION = 8;
const useSteps = /* @__PURE__ */ Uint8Array.from({ length: MAX_USES * USE_RESOLUTION + 1 }, (_, i) =>
  Math.max(0, Math.min(USE_STEPS - 1, Math.floor(USE_STEPS_PER_OCTAVE * Math.log2(i / USE_RESOLUTION)))),
);

export function cohortOf(uses: number, gapBucket: number): number {
  const gapStep = Math.max(
    0,
    Math.min(GAP_STEPS - 1, ((gapBucket - SHORT_GAP_BUCKETS) / BUCKETS_PER_GAP_STEP) | 0),
  );
  return gapStep * USE_STEPS + useSteps[(uses * USE_RESOLUTION) | 0];
}

const BASE_HAZARD = 0.05;
const HAZARD_PER_USE_STEP = 0.03;
const REPEAT_HAZARD = 0.3;

export function priorHazard(cohort: number, bucket: number): number {
  if (cohort === NEWCOMERS) return BASE_HAZARD;
  const gapStep = (cohort / USE_STEPS) | 0;
  const repeats = (((bucket - SHORT_GAP_BUCKETS) / BUCKETS_PER_GAP_STEP) | 0) === gapStep;
  return BASE_HAZARD + HAZARD_PER_USE_STEP * (1 + (cohort % USE_STEPS)) + (repeats ? REPEAT_HAZARD : 0);
}
