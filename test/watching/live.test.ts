import { BehaviorSubject, defer, firstValueFrom, map } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import { describe, expect, it, vi } from 'vitest';
import {
  boom,
  DONE,
  evictionsOf,
  explode,
  manualLoader,
  marbles,
  record,
  tick,
  useVirtualTime,
} from '../support';

useVirtualTime();

const setUp = (options) => {
  const { load, loads } = manualLoader();
  return { cache: new ObservableCache({ load, mode: 'live', ...options }), loads };
};
const statusesOf = (cache) => record(cache.watchState('k').pipe(map(({ status }) => status)));

describe("mode: 'live'", () => {
  it(
    'shares one subscription for as long as the key has a subscriber',
    marbles((m) => {
      const source = m.hot('    --a--b--c--d--e');
      const cache = new ObservableCache({ load: () => source, mode: 'live' });

      m.expect(cache.get('k'), '  ^           ').toBeObservable('--(a|)');
      m.expect(cache.watch('k'), '^-----!     ').toBeObservable('--a--b');
      m.expect(cache.watch('k'), '---^-----!  ').toBeObservable('---a-b--c');
      m.expect(cache.get('k'), '  ----------^ ').toBeObservable('----------(c|)');
      m.expect(cache.watch('k'), '------------^--!').toBeObservable('------------c-e');
      m.expect(source).toHaveSubscriptions(['^--------!', '------------^--!']);
    }),
  );

  it('answers two gets from one subscription', async () => {
    const source = new BehaviorSubject('v');
    const subscribe = vi.fn(() => source);
    const cache = new ObservableCache({ load: () => defer(subscribe), mode: 'live' });
    expect([await firstValueFrom(cache.get('k')), await firstValueFrom(cache.get('k'))]).toEqual(['v', 'v']);
    expect([subscribe.mock.calls.length, source.observed]).toEqual([1, false]);
  });

  it('stores every emission, while it lingers too', () => {
    const { cache, loads } = setUp({ linger: 5 });
    const evictions = evictionsOf(cache);
    record(cache.get('k'));
    [1, 2, 3].forEach(loads[0].emit);
    tick(5);
    expect([evictions, cache.peek('k'), loads[0].open, cache.stats().loads]).toEqual([
      ['k=1 replaced', 'k=2 replaced'],
      3,
      false,
      1,
    ]);
  });

  it('goes on after set, restarts on invalidation and expiry, and ends on delete', () => {
    const { cache, loads } = setUp({ expireAfterWrite: 10, refreshAfterWrite: 5 });
    const seen = record(cache.watch('k'));
    const waiter = record(cache.get('k'));
    cache.set('k', 'set');
    loads[0].emit('a');
    cache.invalidate('k');
    loads[1].emit('b');
    tick(10);
    loads[2].emit('c');
    cache.delete('k');
    expect([seen, waiter]).toEqual([
      ['set', 'a', 'b', 'c'],
      ['set', DONE],
    ]);
    expect(loads.map(({ open }) => open)).toEqual([false, false, false]);
  });

  it('lets go of the old source before it subscribes the new one', () => {
    const { load, loads } = manualLoader();
    const open = [];
    const cache = new ObservableCache({
      mode: 'live',
      load: (key) => (open.push(loads.at(-1)?.open), load(key)),
    });
    record(cache.watch('k'));
    loads[0].emit(1);
    record(cache.refresh('k'));
    expect(open).toEqual([undefined, false]);
  });

  it('gives a waiter that an invalidation overtook its first value, and stores none', () => {
    const { cache, loads } = setUp();
    const seen = record(cache.get('k'));
    cache.invalidate('k');
    loads[0].emit(1);
    expect([seen, cache.size, loads[0].open]).toEqual([[1, DONE], 0, false]);
  });

  it('does not take later emissions for invalidated', () => {
    const { cache, loads } = setUp();
    const seen = record(cache.watch('k'));
    loads[0].emit(1);
    cache.invalidateWhere((value) => value === 2);
    loads[0].emit(2);
    expect(seen).toEqual([1, 2]);
  });

  it('keeps the value when the source ends, and tries again when it fails', () => {
    const { cache, loads } = setUp({ loadTimeout: 5 });
    const seen = statusesOf(cache);
    loads[0].emit(1);
    loads[0].reject(boom);
    tick(2000);
    loads[1].complete();
    expect([seen, cache.peek('k'), loads.length]).toEqual([['loading', 'ready', 'error', 'ready'], 1, 2]);
    expect(cache.stats().loadFailures).toBe(1);
  });

  it('is absent if the source ends with no value', () => {
    const { cache, loads } = setUp();
    const seen = statusesOf(cache);
    loads[0].complete();
    expect(seen).toEqual(['loading', 'absent']);
  });

  it('holds a place and a timeout only until the first value', () => {
    const { cache, loads } = setUp({ maxConcurrentLoads: 1, loadTimeout: 5 });
    for (const key of ['a', 'b', 'c']) record(cache.watch(key));
    loads[0].emit(1);
    cache.set('c', 1);
    loads[1].emit(1);
    tick(10);
    expect(loads.map(({ key, open }) => open && key)).toEqual(['a', 'b', 'c']);
  });

  it('cancels the source when an emission cannot be stored', () => {
    const { cache, loads } = setUp({ weigh: explode });
    const seen = record(cache.watch('k'));
    loads[0].emit(1);
    expect([seen, loads[0].open]).toEqual([[{ error: boom }], false]);
  });
});
