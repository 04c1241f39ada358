import { EMPTY, NEVER } from 'rxjs';
import { CacheDisposedError } from 'rxjs-observable-cache';
import { ObservableCache } from 'rxjs-observable-cache';
import { describe, expect, it, vi } from 'vitest';
import { boom, DONE, evictionsOf, manualLoader, record, tick, useVirtualTime } from './support';

useVirtualTime();

describe('events$ and stats', () => {
  it('tell what happened', () => {
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({ load, maxSize: 1, expireAfterWrite: 100 });
    const events = record(cache.events$);
    expect(cache.stats().hitRate).toBe(0);
    tick(1);
    record(cache.get('k'));
    record(cache.get('k'));
    tick(3);
    loads[0].resolve(1);
    cache.getIfPresent('k');
    cache.getIfPresent('x');
    record(cache.refresh('k'));
    tick(4);
    loads[1].reject(boom);
    cache.set('j', 2).set('j', 3);
    tick(100);
    expect(events.slice()).toStrictEqual([
      { type: 'miss', key: 'k' },
      { type: 'miss', key: 'k' },
      { type: 'load', key: 'k', duration: 3, refresh: false },
      { type: 'write', key: 'k', value: 1 },
      { type: 'hit', key: 'k' },
      { type: 'miss', key: 'x' },
      { type: 'load-error', key: 'k', error: boom, duration: 4, refresh: true },
      { type: 'eviction', key: 'k', value: 1, cause: 'size' },
      { type: 'write', key: 'j', value: 2 },
      { type: 'eviction', key: 'j', value: 2, cause: 'replaced' },
      { type: 'write', key: 'j', value: 3 },
      { type: 'eviction', key: 'j', value: 3, cause: 'expired' },
    ]);
    const stats = { hits: 1, misses: 3, hitRate: 0.25, loads: 2, loadFailures: 1, loadTime: 7, evictions: 2 };
    expect([cache.stats(), cache.resetStats()]).toEqual([stats, stats]);
    expect(Object.values(cache.stats())).toEqual([0, 0, 0, 0, 0, 0, 0]);
  });

  it('show a remembered absence as a load, and no write', () => {
    const cache = new ObservableCache({ load: () => EMPTY, expireAbsentAfter: 5 });
    const events = record(cache.events$);
    for (let i = 0; i < 2; i++) record(cache.get('k'));
    expect(events.map(({ type }) => type)).toEqual(['miss', 'load', 'hit']);
  });

  it("report a live source's first value as its load", () => {
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({ load, mode: 'live' });
    const events = record(cache.events$);
    record(cache.watch('k'));
    [1, 1].forEach(loads[0].emit);
    expect(events.map(({ type }) => type)).toEqual(['miss', 'load', 'write', 'write']);
  });
});

describe('news', () => {
  it('comes in one order for all when a subscriber writes an evicted entry back', () => {
    const cache = new ObservableCache({ maxSize: 1 });
    const sizes = [];
    cache.evictions$.subscribe(
      ({ key, value }) => (key === 'a' && cache.set(key, value), sizes.push(cache.size)),
    );
    const evictions = evictionsOf(cache);
    cache.set('a', 1).set('b', 2);
    expect([evictions, sizes, [...cache.keys()]]).toEqual([['a=1 size', 'b=2 size'], [1, 1], ['a']]);
  });

  it('of a call from a subscriber waits, though the call acts at once', () => {
    const cache = new ObservableCache();
    const log = [];
    cache
      .watch('k')
      .subscribe((n) => n === 1 && log.push(`wrote ${cache.set('k', 2).set('k', 3).peek('k')}`));
    cache.watch('k').subscribe((n) => log.push(n));
    cache.set('k', 1);
    expect(log).toEqual(['wrote 3', 1, 2, 3]);
  });

  it('from before a subscription does not reach it', () => {
    const cache = new ObservableCache().set('k', 0);
    let late;
    cache.get('k').subscribe(() => {
      cache.set('k', 1).set('k', 2);
      late = [record(cache.watch('k')), evictionsOf(cache)];
    });
    expect(late).toEqual([[2], []]);
  });

  it('does not grow the stack', () => {
    const cache = new ObservableCache({ load: (n) => n + 1 });
    cache.watch('n', () => EMPTY).subscribe((n) => n < 20_000 && cache.set('n', n + 1));
    const follow = (n) => n < 20_000 && cache.get(n).subscribe(follow);
    follow(0);
    expect([cache.set('n', 0).peek('n'), cache.has(19_999)]).toEqual([20_000, true]);
  });
});

describe('dispose', () => {
  it('cancels everything, evicts all, and completes every stream', () => {
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({
      load,
      expireAfterWrite: 10,
      loadTimeout: 10,
      maxConcurrentLoads: 2,
    }).set('k', 1);
    const streams = [
      cache.get('detached'),
      cache.get('running'),
      cache.get('queued'),
      cache.mutate('m', load),
      cache.mutate('m', load),
      cache.mutate('running', load),
    ].map(record);
    cache.invalidate('detached');
    const [watched, evictions, events] = [cache.watch('k'), cache.evictions$, cache.events$].map(record);
    cache[Symbol.dispose]();
    cache.dispose();
    expect(streams).toEqual(Array(6).fill([DONE]));
    expect([watched, evictions, events.at(-1)]).toEqual([
      [1, DONE],
      [{ key: 'k', value: 1, cause: 'deleted' }, DONE],
      DONE,
    ]);
    expect([loads.map(({ context }) => context.signal.aborted), vi.getTimerCount()]).toEqual([
      [true, true, true],
      0,
    ]);
  });

  it('makes writes throw and new streams fail; lookups and removals find nothing', () => {
    const cache = new ObservableCache({ load: () => NEVER }).set('k', 1);
    const dump = new ObservableCache().dump();
    cache.dispose();
    for (const method of [
      'set',
      'setIfAbsent',
      'replace',
      'compareAndSet',
      'compute',
      'computeIfAbsent',
      'merge',
    ]) {
      expect(() => cache[method]('k', String, method === 'merge' ? String : undefined)).toThrow(
        CacheDisposedError,
      );
    }
    for (const call of [() => cache.setAll([]), () => cache.transaction(String), () => cache.restore(dump)]) {
      expect(call).toThrow('ObservableCache: the cache is disposed.');
    }
    const error = expect.objectContaining({ name: 'CacheDisposedError' });
    for (const stream of [
      cache.get('k'),
      cache.getMany([]),
      cache.watch('k'),
      cache.refresh('k'),
      cache.mutate('k', String),
      cache.flush(),
    ]) {
      expect(record(stream)).toEqual([{ error }]);
    }
    expect([record(cache.watchState('k')), record(cache.evictions$)]).toEqual([
      [{ status: 'error', error }, DONE],
      [DONE],
    ]);
    expect([cache.getIfPresent('k'), cache.size, cache.delete('k'), cache.clear()]).toEqual([
      undefined,
      0,
      false,
      undefined,
    ]);
  });
});

it('flush emits at once with no tier', () => {
  expect(record(new ObservableCache().flush())).toEqual([undefined, DONE]);
});
