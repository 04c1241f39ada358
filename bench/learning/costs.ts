// Synthetic load times. The traces record keys alone, so what a miss costs has to be made up.
import { random } from '../workloads';

/** The milliseconds that a miss takes at a position of the trace. */
export type CostAt = (position: number) => number;

const MEDIAN_COST = 100;
/** The standard deviations of a cost's logarithm: between keys, and between loads of one key. */
const KEY_SPREAD = 1.5;
const LOAD_SPREAD = 1;
/** Where cost follows popularity, it is multiplied by the key's number of accesses to this power, or its inverse. */
const POPULARITY_EXPONENT = 0.5;

/** A log-normal number with a median of 1, the same for the same seed. */
function logNormal(seed: number, spread: number): number {
  const next = random(seed);
  return Math.exp(spread * Math.sqrt(-2 * Math.log(next())) * Math.cos(2 * Math.PI * next()));
}

function costsByKey(keys: number[], exponent: number): CostAt {
  const accesses = new Float64Array(1 + keys.reduce((a, b) => Math.max(a, b)));
  for (const key of keys) accesses[key]++;
  const costs = accesses.map((count, key) =>
    count ? Math.max(1, MEDIAN_COST * logNormal(key, KEY_SPREAD) * count ** exponent) : 0,
  );
  return (position) => costs[keys[position]];
}

/** Each gives the costs for a trace. They depend on nothing else, so every policy meets the same ones. */
export const COST_MODELS: Record<string, (keys: number[]) => CostAt> = {
  fixed: (keys) => costsByKey(keys, 0),
  noisy(keys) {
    const typical = costsByKey(keys, 0);
    return (position) => Math.max(1, typical(position) * logNormal(~position, LOAD_SPREAD));
  },
  rising: (keys) => costsByKey(keys, POPULARITY_EXPONENT),
  falling: (keys) => costsByKey(keys, -POPULARITY_EXPONENT),
};
