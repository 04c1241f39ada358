import { bucketOf } from './ages';

/*
 * Keys that have been used alike form a cohort, and the policy learns one pattern of reuse for each. At each use
 * a key joins the cohort of two figures, both taken in logarithmic steps: its fading count of uses, which tells
 * popular keys from rare ones, and the gap since its use before, which tells a burst from a loop.
 */

/** The highest count in each step but the last. The steps are two thirds of an octave. */
const USE_STEP_LIMITS = [1.6, 2.5, 4, 6.3, 10, 16, 25];
const USE_STEPS = 8;
/** A count stops here, so that past fame wears off in bounded time. */
const MOST_USES = 64;

/** A step of the gap is two octaves. */
const BUCKETS_PER_GAP_STEP = 4;
const GAP_STEPS = 13;

/** The cohort of keys with no known earlier use. The others follow it. */
export const NEWCOMERS = 0;

/** The count of uses after one more. `idleness` is the gap before it, where 1 halves the earlier count. */
export function withOneMoreUse(uses: number, idleness: number): number {
  return Math.min(MOST_USES, 1 + uses / (1 + idleness));
}

export function cohortOf(uses: number, gap: number): number {
  let useStep = USE_STEPS - 1;
  while (useStep > 0 && uses <= USE_STEP_LIMITS[useStep - 1]) useStep--;
  return 1 + USE_STEPS * gapStepOf(bucketOf(gap)) + useStep;
}

function gapStepOf(bucket: number): number {
  return Math.min(GAP_STEPS - 1, (bucket / BUCKETS_PER_GAP_STEP) | 0);
}

/** The parts of `assumedHazard`: for any key, for each step of its count, and at ages like its last gap. */
const BASE_HAZARD = 0.2;
const HAZARD_PER_USE_STEP = 0.1;
const REPEAT_HAZARD = 0.5;

/**
 * The hazard that is assumed until one is observed. By itself it favours the recent and the frequent, and expects
 * a gap to repeat. It is hopeful on purpose: while young keys are seen not to return, the oldest are then kept
 * for the ages that none has reached yet, which is what wins hits on the second round of a loop.
 */
export function assumedHazard(cohort: number, bucket: number): number {
  if (cohort === NEWCOMERS) return BASE_HAZARD;
  const useStep = (cohort - 1) % USE_STEPS;
  const gapStep = (cohort - 1 - useStep) / USE_STEPS;
  const repeat = gapStepOf(bucket) === gapStep ? REPEAT_HAZARD : 0;
  return BASE_HAZARD + HAZARD_PER_USE_STEP * (1 + useStep) + repeat;
}
