import { setImmediate, setTimeout } from 'node:timers/promises';
import { concatMap, count, from, lastValueFrom, of, queueScheduler, Subject, subscribeOn } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { Internals } from '../model/invariants';
import { catchUnhandled, DONE, manualLoader, record } from '../support';

beforeEach(() => void catchUnhandled());
// RxJS reports the overflows from a timer.
afterEach(() => setTimeout(5));

const ids = Array.from({ length: 2500 }, (_, id) => id);
const ignore = { error: () => {} };

/** Runs `work` with this many more words on the stack. */
const padded = (words, work) => Reflect.apply(work, undefined, Array(words));

function expectToWork(cache, keys) {
  for (const key of keys) {
    const answer = new Subject();
    cache.invalidate(key);
    const seen = [record(cache.get(key, () => answer)), record(cache.watch(key))];
    answer.next('loaded');
    answer.complete();
    const mutated = record(cache.mutate(key, () => 'updated'));
    seen[1].stop();
    expect([...seen, mutated]).toEqual([
      ['loaded', DONE],
      ['loaded', 'updated'],
      ['updated', DONE],
    ]);
  }
}

describe('a long list of hits behind one asynchronous miss', () => {
  function listCache() {
    const { load, loads } = manualLoader();
    return { loads, cache: new ObservableCache({ load }).setAll(ids.slice(1).map((id) => [id, id])) };
  }

  it('overflows the stack under concatMap, wherever that strikes, and the cache goes on', () => {
    for (let words = 0; words < 200; words += 5) {
      const { cache, loads } = listCache();
      const unrelated = record(cache.get('unrelated'));
      const walked = record(from(ids).pipe(concatMap((id) => cache.get(id))));
      padded(words, () => loads[1].resolve(0));
      expect(walked.length).toBeLessThan(ids.length);

      loads[0].resolve('still loading');
      expect([unrelated, cache.size]).toEqual([['still loading', DONE], ids.length + 1]);
      expectToWork(cache, ['new']);
    }
  });

  it('is walked whole as the manual shows', async () => {
    const { cache, loads } = listCache();
    const walked = lastValueFrom(
      from(ids).pipe(
        concatMap((id) => cache.get(id).pipe(subscribeOn(queueScheduler))),
        count(),
      ),
    );
    loads[0].resolve(0);
    expect(await walked).toBe(ids.length);
  });
});

describe("at the very end of the application's own stack", () => {
  const KEYS = 50;
  /** Calls `work` at each of the last levels of the stack, from the deepest up. */
  function atEveryDepth(work) {
    let calls = 0;
    const descend = () => {
      try {
        descend();
      } catch {
        // The end of the stack.
      }
      if (calls < 700) work(calls++ % KEYS);
    };
    descend();
  }

  it.each([
    ['set', (cache, key) => cache.set(key, key)],
    ['getIfPresent', (cache, key) => cache.getIfPresent(key)],
    ['get', (cache, key) => cache.get(key).subscribe(ignore)],
    ['refresh', (cache, key) => cache.refresh(key).subscribe(ignore)],
    ['mutate', (cache, key) => cache.mutate(key, () => of(key)).subscribe(ignore)],
    ['invalidate', (cache, key) => cache.invalidate(key)],
    ['invalidateTags', (cache, key) => cache.invalidateTags(`${key % 7}`)],
  ])('%s may fail, but leaves the cache sound', async (_name, call) => {
    for (let words = 0; words < 12; words++) {
      const internals = new Internals({
        load: (key) => of(key),
        maxSize: 40,
        maxConcurrentLoads: 2,
        expireAfterWrite: 1e6,
        tags: (_value, key) => [`${key % 7}`],
      });
      const { cache } = internals;
      cache.setAll(ids.slice(0, KEYS).map((id) => [id, id]));
      const watcher = record(cache.watch(3));
      padded(words, () => atEveryDepth((key) => call(cache, key)));
      cache.cleanUp();
      internals.check();
      cache.set(3, 'heard');
      expect(watcher.at(-1)).toBe('heard');
      watcher.stop();
      expectToWork(cache, ids.slice(0, KEYS));
      internals.checkIdle();
      await setImmediate();
    }
  });
});
