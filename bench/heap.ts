// npm run bench:heap: the heap over 10 million mixed operations. It exits with 1 if the heap has grown.
import { EMPTY, Subject, type Subscription, throwError, VirtualTimeScheduler } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import { table } from './support/table';
import { random } from './workloads';

const next = random(1);
const scheduler = new VirtualTimeScheduler();
const failure = new Error('failed');
const ignore = { error: (): void => {} };

/** Holds the latest few of something, and ends each as it drops out. */
function latest<T>(count: number, end: (item: T) => void): (item: T) => void {
  const items: T[] = [];
  return (item) => items.push(item) > count && end(items.shift()!);
}
const hold = latest<Subscription>(200, (subscription) => subscription.unsubscribe());
const pending: Subject<number>[] = [];

function load(): Subject<number> | typeof EMPTY | number {
  const dice = next();
  if (dice < 0.1) return throwError(() => failure);
  if (dice < 0.2) return EMPTY;
  return dice < 0.6 ? dice : pending[pending.push(new Subject()) - 1];
}

const cache = new ObservableCache<string, number>({
  load,
  maxSize: 10_000,
  expireAfterWrite: 200_000,
  refreshAfterWrite: 20_000,
  expireAbsentAfter: 5000,
  maxConcurrentLoads: 100,
  tags: (_value, key) => [`of ${key}`, `group ${key.length}${key.slice(-3)}`],
  scheduler,
});
cache.events$.subscribe();

const OPERATIONS: ((key: string) => unknown)[] = [
  (key) => hold(cache.get(key).subscribe(ignore)),
  (key) => hold(cache.get(key).subscribe(ignore)),
  (key) => hold(cache.watchState(key).subscribe()),
  (key) => hold(cache.refresh(key).subscribe(ignore)),
  (key) => hold(cache.mutate(key, load).subscribe(ignore)),
  (key) => cache.getIfPresent(key),
  (key) => cache.set(key, 1),
  (key) => cache.transaction((tx) => tx.set(key, 2).delete(`${key}0`)),
  (key) => cache.invalidate(key),
  (key) => cache.invalidateTags(`of ${key}`),
];

function used(): number {
  gc!();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return (heapUsed + arrayBuffers) / 1e6;
}

const samples: number[] = [];
for (let step = 1; step <= 10_000_000; step++) {
  // Half of the keys are never seen again.
  OPERATIONS[Math.floor(next() * OPERATIONS.length)](
    next() < 0.5 ? `unique ${step}` : `${Math.floor(next() ** 3 * 20_000)}`,
  );
  while (pending.length > 50) {
    const source = pending.shift()!;
    source.next(step);
    source.complete();
  }
  if (step % 100 === 0) {
    scheduler.maxFrames = step;
    scheduler.flush();
    scheduler.frame = step;
  }
  if (step % 1_000_000 === 0) samples.push(used());
}

console.log(
  table([
    ['Million operations', ...samples.map((_, i) => i + 1)],
    ['Heap, MB', ...samples.map((mb) => mb.toFixed(1))],
  ]),
);
console.log(`\n${cache.size} entries;`, cache.stats());
if (Math.min(...samples.slice(-3)) > 1.05 * Math.max(...samples.slice(0, 3))) process.exitCode = 1;
