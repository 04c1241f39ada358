import { ObservableCache } from 'rxjs-observable-cache';
import { describe, expect, it } from 'vitest';
import { collectGarbage, isReleased } from '../garbage';
import { DONE, manualLoader, record, tick, useVirtualTime } from '../support';

useVirtualTime();

/** A cache of one entry, from which `value` has been evicted. */
function overflowed(value, options) {
  const cache = new ObservableCache({
    maxSize: 1,
    weakOverflow: true,
    tags: (_value, key) => [key],
    ...options,
  });
  return cache.set('k', value).set('other', 0);
}

describe('weakOverflow', () => {
  it('gives back the very object as a hit while it is alive, and a new stay begins', async () => {
    const value = {};
    const cache = overflowed(value);
    const evictions = record(cache.evictions$);
    await collectGarbage();
    expect([cache.has('k'), record(cache.get('k'))[0] === value, cache.stats().hits, cache.has('k')]).toEqual(
      [false, true, 1, true],
    );
    cache.delete('k');
    expect(evictions.map(({ key, cause }) => `${key} ${cause}`)).toEqual(['other size', 'k deleted']);
  });

  it('lets an object go that nothing else holds, and then loads it again', async () => {
    let cache;
    expect(await isReleased((value) => (cache = overflowed(value, { load: () => 'loaded' })))).toBe(true);
    expect(record(cache.get('k'))).toEqual(['loaded', DONE]);
  });

  it('lets go of the key of a collected object too', async () => {
    const cache = new ObservableCache({ maxSize: 0, weakOverflow: true });
    const reference = ((key) => (cache.set(key, {}), new WeakRef(key)))({});
    // The registry's callback comes some time after the collection.
    for (let tries = 0; tries < 100 && reference.deref(); tries++) await collectGarbage();
    expect([reference.deref(), cache.size]).toEqual([undefined, 0]);
  });

  it('keeps the deadlines and tags', () => {
    const { load, loads } = manualLoader();
    const value = {};
    const options = { load, expireAfterWrite: 10, refreshAfterWrite: 5 };
    const [due, expired] = [overflowed(value, options), overflowed(value, options)];
    tick(5);
    expect([due.getIfPresent('k'), loads.length, due.describe('k')]).toMatchObject([
      value,
      1,
      { expiresAt: 10, tags: ['k'] },
    ]);
    tick(5);
    expect(expired.getIfPresent('k')).toBe(undefined);
  });

  it.each([
    ['delete', (cache) => cache.delete('k')],
    ['clear', (cache) => cache.clear()],
    ['invalidate', (cache) => cache.invalidate('k')],
    ['invalidateAll', (cache) => cache.invalidateAll()],
    ['invalidateTags', (cache) => cache.invalidateTags('k')],
    ['invalidateWhere', (cache) => cache.invalidateWhere((_value, key) => key === 'k')],
    ['a write that is evicted in its turn', (cache) => cache.set('k', 1).set('other', 0)],
    ['a write that is not stored', (cache) => cache.set('k', 1, { expireAfterWrite: 0 })],
    ['dispose', (cache) => cache.dispose()],
  ])('forgets it after %s', (_name, change) => {
    const value = {};
    const cache = overflowed(value);
    change(cache);
    expect([cache.getIfPresent('k'), value]).toEqual([undefined, {}]);
  });

  it.each([undefined, { key: 'k' }, { tags: ['k'] }])('makes it due after revalidate(%o)', (selection) => {
    const { load, loads } = manualLoader();
    const value = {};
    const cache = overflowed(value, { load });
    cache.revalidate(selection);
    expect([cache.getIfPresent('k') === value, loads.length]).toEqual([true, 1]);
  });

  it.each([
    ['replace', (cache) => cache.replace('k', 1)],
    ['setIfAbsent', (cache) => !cache.setIfAbsent('k', 1)],
    ['compareAndDelete', (cache, value) => cache.compareAndDelete('k', value)],
    ['compute', (cache, value) => cache.compute('k', (old) => old === value)],
    ['mutate', (cache, value) => record(cache.mutate('k', (old) => old === value))[0]],
    ['refresh', (cache, value) => record(cache.refresh('k', (_key, { previous }) => previous === value))[0]],
    ['a transaction', (cache, value) => cache.transaction((tx) => tx.get('k') === value)],
  ])('lets %s see it', (_name, sees) => {
    const value = {};
    expect(sees(overflowed(value), value)).toBe(true);
  });

  it('serves an object that is too heavy ever to fit, and displaces nothing for it', () => {
    const heavy = { weight: 9 };
    const cache = new ObservableCache({ maxWeight: 5, weigh: ({ weight }) => weight, weakOverflow: true });
    cache.set('light', { weight: 1 }).set('k', heavy);
    expect([cache.getIfPresent('k'), cache.getIfPresent('k'), cache.weight]).toEqual([heavy, heavy, 1]);
    const watched = record(cache.watch('k'));
    expect([watched, cache.weight]).toEqual([[heavy], 10]);
    watched.stop();
    expect([cache.getIfPresent('k'), cache.weight]).toEqual([heavy, 1]);
  });

  it('is refused beside clone, with the reason', () => {
    expect(() => overflowed({}, { clone: structuredClone })).toThrow('a copy keeps no stored value alive');
  });
});
