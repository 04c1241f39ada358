import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { of } from 'rxjs';
import { learning, ObservableCache } from 'rxjs-observable-cache';
import { table } from '../support/table';
import { zipf } from '../workloads';

type Cache = ObservableCache<string, number>;
type Reader = (cache: Cache, keys: string[]) => void;

const POLICIES = [undefined, learning<string, number>()];

/** Misses are drawn evenly from this many cachefuls of keys, so that 19 reads in 20 miss. */
const CACHEFULS_OF_KEYS = 20;
/** A slice has at least this many reads, and a cacheful, so that each pays its share of the policy's revisions. */
const SHORTEST_SLICE = 30_000;

const throughGet: Reader = (cache, keys) => {
  for (const key of keys) cache.get(key).subscribe();
};
const byHand: Reader = (cache, keys) => {
  for (const key of keys) if (!cache.getIfPresent(key)) cache.set(key, 1);
};

const WORKS: { name: string; read: Reader; misses: boolean }[] = [
  { name: 'A hit through `get`, ns', read: throughGet, misses: false },
  { name: 'A hit through `getIfPresent`, ns', read: byHand, misses: false },
  { name: 'A miss through `get`, ns', read: throughGet, misses: true },
  { name: 'A miss through `getIfPresent` and `set`, ns', read: byHand, misses: true },
];

const newCache = (maxSize: number, policy: (typeof POLICIES)[number]): Cache =>
  new ObservableCache<string, number>({ maxSize, policy, load: () => of(1) });

/** Processor nanoseconds a read for each policy: the least of slices that they run in turn, as noise only adds. */
function times(size: number, names: string[], work: (typeof WORKS)[number], rounds: number): number[] {
  const length = Math.max(SHORTEST_SLICE, size);
  const spread = work.misses ? { keys: names.length, skew: 0 } : { keys: size };
  const keys = zipf({ length: rounds * length, ...spread }).map((key) => names[key]);
  const caches = POLICIES.map((policy) => newCache(size, policy));
  // For misses, this fills the history too.
  for (const cache of caches) byHand(cache, names.slice(0, work.misses ? names.length / 2 : size));
  const least = caches.map(() => Infinity);
  for (let round = 0; round < rounds; round++) {
    const slice = keys.slice(round * length, (round + 1) * length);
    caches.forEach((cache, i) => {
      const start = process.cpuUsage();
      work.read(cache, slice);
      const { user, system } = process.cpuUsage(start);
      least[i] = Math.min(least[i], (1000 * (user + system)) / length);
    });
  }
  return least;
}

/** Bytes an entry for each policy, after skewed traffic has filled the history. The keys do not count. */
function bytes(size: number, names: string[]): number[] {
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc') as () => void;
  const used = (): number => {
    for (let i = 0; i < 3; i++) collect();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    return heapUsed + arrayBuffers;
  };
  const keys = zipf({ length: Math.max(200_000, 5 * size), keys: names.length }).map((key) => names[key]);
  return POLICIES.map((policy) => {
    const caches = [newCache(size, policy)];
    byHand(caches[0], keys);
    const withCache = used();
    caches.length = 0;
    return (withCache - used()) / size;
  });
}

export function overheadTable(sizes: number[], rounds: number): string {
  const rows = sizes.flatMap((size) => {
    // Joining makes a flat string, where `+` would leave a rope for the first lookup to flatten.
    const names = Array.from({ length: CACHEFULS_OF_KEYS * size }, (_, key) => ['user', key].join(':'));
    const timed = WORKS.map((work) => {
      const [plain, learned] = times(size, names, work, rounds);
      return [work.name, size, Math.round(plain), Math.round(learned), `${(learned / plain).toFixed(2)} ×`];
    });
    const [plain, learned] = bytes(size, names).map(Math.round);
    return [...timed, ['Bytes an entry, with the history', size, plain, learned, `+${learned - plain}`]];
  });
  return table([['Work', 'Entries', 'adaptive', 'learning', 'Difference'], ...rows]);
}
