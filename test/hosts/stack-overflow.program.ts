// Makes the stack overflow at one point of a call after another, and checks the cache after each.
// stack-overflow.test.ts runs it, with the name of a case as its argument. It prints how many overflows it caused.
import assert from 'node:assert/strict';
import { concatMap, config, from, of, Subject } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import { updates } from 'rxjs-observable-cache/operators';
import { Internals } from '../model/invariants';

const KEYS = 50;
const DONE = '|';
const range = (length) => Array.from({ length }, (_, index) => index);
const ignore = { error: () => {} };

let overflows = 0;
// RxJS reports the overflows that it catches from a timer.
config.onUnhandledError = (error) => assert(error instanceof RangeError, error);

/** Runs `work` with this many more words on the stack. */
const padded = (words, work) => Reflect.apply(work, undefined, Array(words));

function record(source) {
  const seen = [];
  const subscription = source.subscribe({
    next: (value) => seen.push(value),
    error: (error) => seen.push({ error }),
    complete: () => seen.push(DONE),
  });
  return { seen, stop: () => subscription.unsubscribe() };
}

function assertWorks(cache, keys) {
  for (const key of keys) {
    const answer = new Subject();
    cache.invalidate(key);
    const reader = record(cache.get(key, () => answer));
    const watcher = record(cache.watch(key));
    answer.next('loaded');
    answer.complete();
    const mutation = record(cache.mutate(key, () => 'updated'));
    watcher.stop();
    assert.deepEqual(reader.seen, ['loaded', DONE]);
    assert.deepEqual(watcher.seen, ['loaded', 'updated']);
    assert.deepEqual(mutation.seen, ['updated', DONE]);
  }
}

/** A long list of hits behind one asynchronous miss. */
function walkList() {
  const ids = range(500);
  for (let words = 0; words < 200; words++) {
    const answers = new Map([0, 'unrelated'].map((key) => [key, new Subject()]));
    const resolve = (key, value) => (answers.get(key).next(value), answers.get(key).complete());
    const cache = new ObservableCache({ load: (key) => answers.get(key) });
    cache.setAll(ids.slice(1).map((id) => [id, id]));
    const unrelated = record(cache.get('unrelated'));
    const walk = record(from(ids).pipe(concatMap((id) => cache.get(id))));
    padded(words, () => resolve(0, 0));
    if (walk.seen.length < ids.length) overflows++;

    resolve('unrelated', 'still loading');
    assert.deepEqual([unrelated.seen, cache.size], [['still loading', DONE], ids.length + 1]);
    assertWorks(cache, ['new']);
  }
}

/** Calls `work` at each of the last levels of the stack, from the deepest up. */
function atEveryDepth(work) {
  let calls = 0;
  const descend = () => {
    try {
      descend();
    } catch {
      overflows++;
    }
    if (calls < 700) work(calls++ % KEYS);
  };
  descend();
}

function callAtEndOfStack(call) {
  for (let words = 0; words < 12; words++) {
    const internals = new Internals({
      load: (key) => of(key),
      maxSize: 40,
      maxConcurrentLoads: 2,
      expireAfterWrite: 1e6,
      tags: (_value, key) => [`${key % 7}`],
    });
    const { cache } = internals;
    cache.setAll(range(KEYS).map((id) => [id, id]));
    const watcher = record(cache.watch(3));
    padded(words, () => atEveryDepth((key) => call(cache, key)));
    cache.cleanUp();
    internals.check();
    cache.set(3, 'heard');
    assert.equal(watcher.seen.at(-1), 'heard');
    watcher.stop();
    assertWorks(cache, range(KEYS));
    internals.checkIdle();
  }
}

const CALLS = {
  set: (cache, key) => cache.set(key, key),
  getIfPresent: (cache, key) => cache.getIfPresent(key),
  get: (cache, key) => cache.get(key).subscribe(ignore),
  refresh: (cache, key) => cache.refresh(key).subscribe(ignore),
  mutate: (cache, key) => cache.mutate(key, () => of(key)).subscribe(ignore),
  invalidate: (cache, key) => cache.invalidate(key),
  invalidateTags: (cache, key) => cache.invalidateTags(`${key % 7}`),
  revalidate: (cache, key) => cache.revalidate({ tags: [`${key % 7}`] }),
  updates: (cache, key) =>
    of('saved')
      .pipe(updates(cache, { key }, { optimistic: () => 'edited' }))
      .subscribe(ignore),
};

const name = process.argv[2];
if (name === 'concatMap') walkList();
else callAtEndOfStack(CALLS[name]);
console.log(overflows);
