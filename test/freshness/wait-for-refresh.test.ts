import { defer, map, of } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import { shareCache } from 'rxjs-observable-cache/operators';
import { expect, it, vi } from 'vitest';
import { boom, DONE, manualLoader, marbles, record, tick, useVirtualTime } from '../support';

useVirtualTime();

function dueCache(options) {
  const { load, loads } = manualLoader();
  const cache = new ObservableCache({ load, waitForRefresh: 10, ...options }).set('k', 'old');
  cache.revalidate();
  return { cache, loads };
}

it(
  'gives the new value if the refresh is quick enough, and else the old one, while it goes on',
  marbles((m) => {
    const source = m.cold('-----(n|)');
    const cache = new ObservableCache({ load: () => source, waitForRefresh: 3 }).set('k', 'o');
    cache.revalidate();

    m.expect(cache.get('k'), '^      ').toBeObservable('---(o|)');
    m.expect(cache.get('k'), '---^   ').toBeObservable('-----(n|)');
    m.expect(cache.get('k'), '------^').toBeObservable('------(n|)');
    m.expect(source).toHaveSubscriptions('^----!');
  }),
);

it('with Infinity serves the old value on an error, and then at once during the backoff', () => {
  const { cache, loads } = dueCache({ waitForRefresh: Infinity });
  const waiting = record(cache.get('k'));
  tick(1e6);
  expect(waiting).toEqual([]);
  loads[0].reject(boom);
  expect([waiting, record(cache.get('k')), loads.length]).toEqual([['old', DONE], ['old', DONE], 1]);
  tick(1000);
  expect([record(cache.get('k')), loads.length]).toEqual([[], 2]);
});

it.each([
  ['expires', () => tick(5)],
  ['is invalidated', (cache) => cache.invalidate('k')],
])('does not fall back on a value that %s meanwhile', (_how, lose) => {
  for (const [end, expected] of [
    [(load) => load.resolve('new'), ['new', DONE]],
    [(load) => load.reject(boom), [{ error: boom }]],
  ]) {
    const { cache, loads } = dueCache({ expireAfterWrite: 5 });
    const waiting = record(cache.get('k'));
    lose(cache);
    tick(10);
    expect(waiting).toEqual([]);
    end(loads[0]);
    expect(waiting).toEqual(expected);
  }
});

it('gives a value that is written meanwhile, and nothing if the key turns out to be absent', () => {
  const [written, absent] = [dueCache(), dueCache()];
  const waiting = [record(written.cache.get('k')), record(absent.cache.get('k'))];
  written.cache.set('k', 'written');
  absent.loads[0].complete();
  expect([waiting, vi.getTimerCount()]).toEqual([[['written', DONE], [DONE]], 0]);
});

it('does not take a load that began before the revalidation for the refresh', () => {
  const { cache, loads } = dueCache();
  cache.getIfPresent('k');
  cache.revalidate();
  const waiting = record(cache.get('k'));
  loads[0].resolve('maybe old');
  expect(waiting).toEqual([]);
  loads[1].resolve('new');
  expect(waiting).toEqual(['new', DONE]);
});

it('delays no watcher and no synchronous read, counts as a hit, and leaves no timer when its reader leaves', () => {
  const { cache, loads } = dueCache();
  record(cache.get('k')).stop();
  expect([cache.getIfPresent('k'), record(cache.watch('k')), cache.stats().hits]).toEqual([
    'old',
    ['old'],
    3,
  ]);
  expect([vi.getTimerCount(), loads[0].open]).toEqual([0, true]);
});

it('does not delay a loader that reads its own key, directly or through another', () => {
  const cache = new ObservableCache({
    load: (key) => cache.get({ a: 'b', b: 'a', self: 'self' }[key]).pipe(map((value) => `${key}(${value})`)),
    waitForRefresh: Infinity,
  });
  cache.set('a', 'A').set('b', 'B').set('self', 'S').revalidate();
  expect([record(cache.get('self')), record(cache.get('a'))]).toEqual([
    ['self(S)', DONE],
    ['a(b(A))', DONE],
  ]);
});

it('does not wait where nothing can load', () => {
  const cache = new ObservableCache({ waitForRefresh: Infinity, refreshAfterWrite: 0 }).set('k', 1);
  expect(record(cache.get('k'))).toEqual([1, DONE]);
});

it('is an option of shareCache', () => {
  let version = 0;
  const shared = defer(() => of(++version)).pipe(
    shareCache({ refreshAfterWrite: () => 0, waitForRefresh: 1 }),
  );
  expect([record(shared)[0], record(shared)[0]]).toEqual([1, 2]);
});
