import { defer, EMPTY, of, Subject } from 'rxjs';
import { absent, batched, CacheDisposedError, ObservableCache, structuralKey } from 'rxjs-observable-cache';
import { shareCache } from 'rxjs-observable-cache/operators';
import { describe, expect, it, vi } from 'vitest';
import {
  boom,
  DONE,
  evictionsOf,
  explode,
  manualLoader,
  record,
  statesOf,
  tick,
  useVirtualTime,
} from '../support';

useVirtualTime();

describe('equals', () => {
  const sameId = (old, next) => old.id === next.id;

  it.each([
    ['set', (cache, value) => cache.set('k', value)],
    ['a transaction', (cache, value) => cache.transaction((tx) => void tx.set('k', value))],
    ['compute', (cache, value) => cache.compute('k', () => value)],
    ['mutate', (cache, value) => record(cache.mutate('k', () => value))],
    ['refresh', (cache, value) => record(cache.refresh('k', () => value))],
    ['restore', (cache, value) => cache.restore(new ObservableCache().set('k', value).dump())],
  ])('keeps the old object through %s, renews its deadline and emits nothing', (_name, write) => {
    const old = { id: 1 };
    const cache = new ObservableCache({ equals: sameId, expireAfterWrite: 10 }).set('k', old);
    const [watched, evictions] = [record(cache.watch('k')), evictionsOf(cache)];
    tick(5);
    write(cache, { id: 1 });
    expect([cache.peek('k') === old, watched.length, evictions, cache.describe('k').expiresAt]).toEqual([
      true,
      1,
      [],
      15,
    ]);
    write(cache, { id: 2 });
    expect(watched).toEqual([old, { id: 2 }]);
  });

  it('gives those who wait the old object too, and filters a live source', () => {
    const source = new Subject();
    const cache = new ObservableCache({ load: () => source, equals: sameId, mode: 'live' });
    const watched = record(cache.watch('k'));
    for (const id of [1, 1, 2]) source.next({ id });
    expect([watched.length, record(cache.refresh('k', () => ({ id: 2 })))[0] === watched[1]]).toEqual([
      2,
      true,
    ]);
  });

  it('is not asked about a missing or expired value, and fails the write if it throws', () => {
    const cache = new ObservableCache({ equals: explode, expireAfterWrite: 10 }).set('k', 1);
    expect(() => cache.set('k', 2)).toThrow(boom);
    expect([record(cache.refresh('k', () => 2)), cache.peek('k')]).toEqual([[{ error: boom }], 1]);
    tick(10);
    expect(cache.set('k', 3).peek('k')).toBe(3);
  });

  it('is not asked about a value that a transaction has removed', () => {
    const cache = new ObservableCache({ equals: sameId }).set('k', { id: 1, user: 'old' });
    cache.transaction((tx) => (tx.clear(), void tx.set('k', { id: 1, user: 'new' })));
    expect(cache.peek('k').user).toBe('new');
  });

  it('is an option of shareCache', () => {
    const seen = record(
      defer(() => of({ id: 1 })).pipe(shareCache({ watch: true, refreshAfterWrite: 1, equals: sameId })),
    );
    tick(5);
    seen.stop();
    expect(seen.length).toBe(1);
  });
});

describe('describe', () => {
  it('tells of an entry, its load and its watchers, and is no read', () => {
    const { load, loads } = manualLoader();
    const times = { expireAfterWrite: 50, refreshAfterWrite: 0, expireAfterAccess: 20 };
    const cache = new ObservableCache({
      load,
      ...times,
      weigh: () => 3,
      tags: () => ['t'],
      keyOf: structuralKey,
    });
    cache.set(['k'], 1).describe(['k']).tags.push('changed');
    tick(5);
    const entry = { expiresAt: 20, refreshAt: 0, tags: ['t'], weight: 3, watchers: 0, loading: false };
    expect([cache.describe(['k']), cache.stats().hits, loads.length]).toStrictEqual([entry, 0, 0]);
    record(cache.watch(['k']));
    record(cache.watchState(['k']));
    expect(cache.describe(['k'])).toStrictEqual({ ...entry, expiresAt: 50, watchers: 2, loading: true });
  });

  it('gives no times for a key that has no value, and nothing for one that nobody uses', () => {
    const cache = new ObservableCache({ load: manualLoader().load, expireAbsentAfter: 100 });
    record(cache.get('loading'));
    record(cache.get('absent', () => EMPTY));
    cache.set('expired', 1, { expireAfterWrite: 1 });
    tick(1);
    expect(['loading', 'absent', 'expired', 'unknown'].map((key) => cache.describe(key))).toStrictEqual([
      { expiresAt: undefined, refreshAt: undefined, tags: [], weight: 0, watchers: 0, loading: true },
      undefined,
      undefined,
      undefined,
    ]);
  });
});

describe('getAsync', () => {
  it('resolves to the value, or to undefined if absent, and rejects with a failure', async () => {
    const cache = new ObservableCache({ load: async (key) => (key === 'bad' ? explode() : (key ?? absent)) });
    expect([await cache.getAsync('k'), await cache.getAsync(null)]).toEqual(['k', undefined]);
    await expect(cache.getAsync('bad')).rejects.toBe(boom);
    await expect(cache.getAsync('k', { signal: true })).rejects.toThrow('"signal" must be an AbortSignal');
    cache.dispose();
    await expect(cache.getAsync('k')).rejects.toThrow(CacheDisposedError);
  });

  it('rejects when aborted, and the load goes on for others or is cancelled', async () => {
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({ load });
    const controller = new AbortController();
    const aborted = ['shared', 'alone'].map((key) => cache.getAsync(key, { signal: controller.signal }));
    const other = cache.getAsync('shared');
    controller.abort(boom);
    aborted.push(cache.getAsync('too late', { signal: controller.signal }));
    expect(loads.map(({ open }) => open)).toEqual([true, false]);
    loads[0].resolve(1);
    expect(await Promise.all([other, ...aborted.map((promise) => promise.catch((error) => error))])).toEqual([
      1,
      boom,
      boom,
      boom,
    ]);
  });

  it('leaves no listener on a signal that lives on', async () => {
    const { signal } = new AbortController();
    const [added, removed] = [vi.spyOn(signal, 'addEventListener'), vi.spyOn(signal, 'removeEventListener')];
    const cache = new ObservableCache({ load: async () => 1 });
    for (let i = 0; i < 2; i++) await cache.getAsync('k', { signal });
    expect([added.mock.calls.length, removed.mock.calls]).toEqual([2, added.mock.calls]);
  });
});

describe('absent', () => {
  it.each([
    ['returned', () => absent],
    ['resolved to', async () => absent],
    ['emitted', () => of(absent)],
    ['in a batch', batched((keys) => new Map(keys.map((key) => [key, absent])))],
    ["another copy's", () => Symbol.for('rxjs-observable-cache.absent')],
  ])('%s is an absence, which can be remembered', async (_how, load) => {
    const cache = new ObservableCache({ load, expireAbsentAfter: 10, weigh: explode, clone: explode });
    expect([await cache.getAsync('k'), record(cache.get('k')), cache.size, cache.stats().loads]).toEqual([
      undefined,
      [DONE],
      0,
      1,
    ]);
  });

  it('from an update deletes the key', () => {
    const cache = new ObservableCache().set('k', 1);
    expect([record(cache.mutate('k', () => absent)), cache.has('k')]).toEqual([[DONE], false]);
  });

  it('from a live source deletes the value, and the source goes on', () => {
    const source = new Subject();
    const states = statesOf(new ObservableCache({ load: () => source, mode: 'live' }), 'k');
    for (const value of [1, absent, 2]) source.next(value);
    expect(states).toEqual(['loading', 'ready 1', 'absent', 'ready 2']);
  });

  it('is refused as a value', () => {
    const cache = new ObservableCache().set('k', 1);
    for (const write of [() => cache.set('k', absent), () => cache.compute('k', () => absent)]) {
      expect(write).toThrow('To remove a key, use delete');
    }
    expect(cache.peek('k')).toBe(1);
  });
});
