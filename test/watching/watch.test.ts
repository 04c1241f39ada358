import { EMPTY, map, take } from 'rxjs';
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

const spell = (state) => ('value' in state ? `${state.status} ${state.value}` : state.status);
const statesOf = (cache, ...args) => record(cache.watchState('k', ...args).pipe(map(spell)));
const setUp = (options) => {
  const { load, loads } = manualLoader();
  return { cache: new ObservableCache({ load, ...options }), loads };
};
/** A loader that takes two frames, and gives a, b, c… */
const letters = (m) => {
  const values = [...'abcdef'];
  return () => m.cold('--(x|)', { x: values.shift() });
};

describe('watch', () => {
  it(
    'emits the loaded value, then each new one',
    marbles((m) => {
      const cache = new ObservableCache({ load: letters(m) });
      m.cold('----x-x-y').subscribe((value) => cache.set('k', value));

      m.expect(cache.watch('k'), '^     ').toBeObservable('--a-x---y');
      m.expect(cache.watch('k'), '-----^').toBeObservable('-----x--y');
    }),
  );

  it(
    'refreshes on schedule with no read',
    marbles((m) => {
      const cache = new ObservableCache({ load: letters(m), refreshAfterWrite: 3 });
      m.expect(cache.watch('k'), '^------------!').toBeObservable('--a----b----c');
    }),
  );

  it(
    'reloads on expiry',
    marbles((m) => {
      const cache = new ObservableCache({ load: letters(m), expireAfterWrite: 3 });
      const states = { l: 'loading', a: 'ready a', b: 'ready b' };
      m.expect(cache.watchState('k').pipe(map(spell)), '^-------!').toBeObservable('l-a--l-b', states);
    }),
  );

  it('errors if its first load fails, and only then', () => {
    const { cache, loads } = setUp();
    const first = record(cache.watch('k'));
    loads[0].reject(boom);
    expect(vi.getTimerCount()).toBe(0);
    const second = record(cache.watch('k'));
    loads[1].complete();
    cache.invalidate('k');
    loads[2].reject(boom);
    tick(1000);
    loads[3].resolve(undefined);
    cache.invalidate('k');
    loads[4].resolve(undefined);
    expect([first, second]).toEqual([[{ error: boom }], [undefined, undefined]]);
  });

  it('shares its load with get, and cancels it when the last of them leaves', () => {
    const { cache, loads } = setUp({ linger: 5 });
    record(cache.get('k')).stop();
    const [first, second] = [record(cache.watch('k')), record(cache.watch('k'))];
    record(cache.get('k')).stop();
    first.stop();
    tick(100);
    second.stop();
    expect([(tick(4), loads[0].open), (tick(1), loads[0].open), loads.length]).toEqual([true, false, 1]);
  });

  it('counts as a read, and can be left during its first emission', () => {
    const { cache, loads } = setUp();
    expect(record(cache.watchState('k').pipe(take(1)))).toEqual([{ status: 'loading' }, DONE]);
    expect(record(cache.set('k', 1).watch('k').pipe(take(1)))).toEqual([1, DONE]);
    cache.invalidate('k');
    expect([loads, cache.stats()]).toMatchObject([[], { hits: 1, misses: 1 }]);
  });

  it('reloads with the loader of its newest watcher that has one', () => {
    const cache = new ObservableCache();
    const seen = record(cache.watch('k', () => 'oldest'));
    const newer = record(cache.watch('k', () => 'newer'));
    record(cache.watch('k'));
    cache.invalidate('k');
    newer.stop();
    cache.invalidate('k');
    expect(seen).toEqual(['oldest', 'newer', 'oldest']);
  });
});

describe('watchState', () => {
  it('goes through every status', () => {
    const { cache, loads } = setUp({ refreshAfterWrite: 10 });
    const seen = record(cache.watchState('k'));
    loads[0].reject(boom);
    tick(1000);
    loads[1].resolve(1);
    tick(10);
    loads[2].reject(boom);
    tick(1000);
    loads[3].complete();
    expect(seen).toStrictEqual([
      { status: 'loading' },
      { status: 'error', error: boom },
      { status: 'loading' },
      { status: 'ready', value: 1 },
      { status: 'refreshing', value: 1 },
      { status: 'error', error: boom, value: 1 },
      { status: 'refreshing', value: 1 },
      { status: 'absent' },
    ]);
    expect(vi.getTimerCount()).toBe(0);
  });

  it('is absent with no loader, and follows writes', () => {
    const cache = new ObservableCache({ refreshAfterWrite: 5 });
    const seen = statesOf(cache);
    cache.set('k', 1);
    expect(vi.getTimerCount()).toBe(0);
    cache.invalidate('k');
    expect(seen).toEqual(['absent', 'ready 1', 'absent']);
  });

  it.each(['invalidate', 'invalidateAll'])(
    'reloads after %s, and never shows the overtaken load',
    (method) => {
      const { cache, loads } = setUp();
      const seen = statesOf(cache.set('k', 1));
      cache[method]('k');
      record(cache.get('k'));
      cache[method]('k');
      loads[0].resolve(2);
      loads[1].complete();
      cache[method]('k');
      loads[2].resolve(3);
      expect(seen).toEqual(['ready 1', 'loading', 'absent', 'loading', 'ready 3']);
    },
  );

  it.each(['delete', 'clear'])('is absent after %s, and stays so until a new reader comes', (method) => {
    const { cache, loads } = setUp({ refreshAfterWrite: 5, expireAfterWrite: 10 });
    const seen = statesOf(cache.set('k', 1));
    tick(5);
    cache[method]('k');
    tick(100);
    expect([seen, loads.map(({ open }) => open)]).toEqual([['ready 1', 'refreshing 1', 'absent'], [false]]);
    expect([statesOf(cache), seen.at(-1)]).toEqual([['loading'], 'loading']);
  });

  it('backs off between retries, through an expiry, but not for an invalidation', () => {
    const { cache, loads } = setUp({ refreshAfterWrite: 10, expireAfterWrite: 20 });
    const seen = statesOf(cache.set('k', 1));
    tick(10);
    for (const pause of [1000, 2000, 4000]) {
      const count = loads.length;
      loads.at(-1).reject(boom);
      expect([(tick(pause - 1), loads.length), (tick(1), loads.length)]).toEqual([count, count + 1]);
    }
    loads[3].reject(boom);
    cache.invalidate('k');
    expect([loads.length, seen.slice(0, 5)]).toEqual([
      5,
      ['ready 1', 'refreshing 1', 'error 1', 'error', 'loading'],
    ]);
  });

  it('is no busy loop with no backoff, or with refreshAfterWrite of 0', () => {
    const failing = new ObservableCache({ load: () => explode(), refreshBackoff: 0 });
    const eager = new ObservableCache({ load: () => 1, refreshAfterWrite: 0 });
    [failing, eager].forEach((cache) => statesOf(cache));
    tick(3);
    expect([failing.stats().loads, eager.stats().loads]).toEqual([4, 1]);
  });

  it('does not reload a value that was not stored, but gives it to no new reader', () => {
    let count = 0;
    const cache = new ObservableCache({ load: () => ++count, expireAfterWrite: 0, tags: () => ['t'] });
    const seen = record(cache.watch('k'));
    tick(1000);
    expect([seen, cache.has('k'), record(cache.watch('k').pipe(take(1)))]).toEqual([
      [1, 2],
      false,
      [2, DONE],
    ]);
    cache.invalidateTags('other');
    cache.invalidateTags('t');
    cache.invalidateWhere((value) => value === 3);
    cache.delete('k');
    cache.invalidateTags('t');
    expect(seen).toEqual([1, 2, 3, 4]);
  });

  it('does not reload when a remembered absence ends', () => {
    const cache = new ObservableCache({ load: () => EMPTY, expireAbsentAfter: 5 });
    const seen = [statesOf(cache), statesOf(cache)];
    tick(100);
    expect([seen, cache.stats().loads]).toEqual([[['loading', 'absent'], ['absent']], 1]);
  });
});

describe('a watched key', () => {
  it('is outside the bound, and comes back as the newest', () => {
    const cache = new ObservableCache({ maxSize: 2 }).set('k', 0);
    const evictions = evictionsOf(cache);
    const seen = statesOf(cache);
    cache.set('a', 1).set('b', 2).set('k', 0).set('c', 3).getIfPresent('k');
    expect([cache.size, [...cache.coldest().keys()], [...cache.hottest(2).keys()]]).toEqual([
      3,
      ['b', 'c', 'k'],
      ['k', 'c'],
    ]);
    seen.stop();
    expect([evictions, [...cache.coldest().keys()]]).toEqual([
      ['a=1 size', 'b=2 size'],
      ['c', 'k'],
    ]);
  });

  it('that is too heavy goes when its last watcher does', () => {
    const cache = new ObservableCache({ maxWeight: 5, weigh: (value) => value, load: () => 9 }).set('a', 5);
    const evictions = evictionsOf(cache);
    const seen = statesOf(cache);
    expect([cache.weight, evictions]).toEqual([14, []]);
    seen.stop();
    expect([cache.weight, evictions]).toEqual([5, ['k=9 size']]);
  });

  it(
    'is outside expireAfterAccess, which counts from when it is left',
    marbles((m) => {
      const cache = new ObservableCache({ expireAfterAccess: 3 }).set('k', 'a');
      m.cold('----a').subscribe((value) => cache.set('k', value));

      m.expect(cache.watch('k'), '-^-------!').toBeObservable('-a');
      m.expect(cache.evictions$).toBeObservable('------------e', {
        e: { key: 'k', value: 'a', cause: 'expired' },
      });
    }),
  );

  it('has its background refresh finished after it is left, and no other begun', () => {
    const { cache, loads } = setUp({ refreshAfterWrite: 5 });
    const seen = statesOf(cache.set('k', 1));
    tick(5);
    seen.stop();
    loads[0].resolve(2);
    expect([cache.peek('k'), vi.getTimerCount()]).toEqual([2, 0]);
  });
});
