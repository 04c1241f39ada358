/** Seeded access patterns. Each generator gives non-negative integer keys, the same ones on every run. */

/** A source of numbers in (0, 1): a counter passed through an integer mixing function. */
export function random(seed: number): () => number {
  let counter = Math.imul(seed, 0x2c1b3c6d);
  return () => {
    counter = (counter + 0x9e3779b9) | 0;
    let bits = Math.imul(counter ^ (counter >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return (((bits ^ (bits >>> 16)) >>> 0) + 0.5) / 2 ** 32;
  };
}

/** What every generator takes. */
export interface Workload {
  /** The number of accesses. */
  length: number;
  /** The number of keys in use at one time. */
  keys: number;
  /** Picks one of the possible sequences. The default is 1. */
  seed?: number;
}

/** A workload in which the key of rank `r` is asked for in proportion to `1 / r ** skew`. */
export interface SkewedWorkload extends Workload {
  /** 0 is uniform. The default is 0.9. */
  skew?: number;
}

/** Independent draws with fixed popularity, key 0 first. Only frequency predicts the next access. */
export function zipf({ length, keys, skew = 0.9, seed = 1 }: SkewedWorkload): number[] {
  const next = random(seed);
  let total = 0;
  const cumulative = Array.from({ length: keys }, (_, rank) => (total += (rank + 1) ** -skew));
  return Array.from({ length }, () => {
    const target = next() * total;
    let low = 0;
    for (let high = keys - 1; low < high;) {
      const middle = (low + high) >> 1;
      if (cumulative[middle] < target) low = middle + 1;
      else high = middle;
    }
    return low;
  });
}

/** Zipf whose keys are all replaced every `period` accesses. It punishes a long memory. */
export function shiftingHotSet(workload: SkewedWorkload & { period: number }): number[] {
  return zipf(workload).map((key, i) => key + workload.keys * Math.floor(i / workload.period));
}

/** Zipf in which every other run of `scan` accesses reads keys that are never seen again. */
export function scans(workload: SkewedWorkload & { scan: number }): number[] {
  let unseen = workload.keys;
  return zipf(workload).map((key, i) => (Math.floor(i / workload.scan) % 2 ? unseen++ : key));
}

/** The same keys in the same order, again and again. An LRU cache that is too small never hits. */
export function loop({ length, keys }: Workload): number[] {
  return Array.from({ length }, (_, i) => i % keys);
}

/** A feed: a new key appears every `pace` accesses, and the newer a key, the more it is read. */
export function recencyHeavy(workload: SkewedWorkload & { pace: number }): number[] {
  return zipf(workload).map((age, i) => workload.keys + Math.floor(i / workload.pace) - age);
}

/** Zipf, a feed, a loop and Zipf again, with no key in common: the best policy changes three times. */
export function phases(workload: SkewedWorkload): number[] {
  const { length, keys } = workload;
  const quarter = { ...workload, length: Math.ceil(length / 4) };
  return [
    zipf(quarter),
    recencyHeavy({ ...quarter, pace: 4 }),
    loop({ ...quarter, keys: Math.ceil(keys / 10) }),
    zipf(quarter),
  ]
    .flatMap((phase, i) => phase.map((key) => key + i * (keys + quarter.length)))
    .slice(0, length);
}

/** A weight for each key of any workload, unrelated to its popularity: 1 to 64, and mostly small. */
export function mixedWeight(key: number): number {
  return Math.ceil(64 ** (random(key)() ** 2));
}
