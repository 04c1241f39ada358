import { absent, ObservableCache } from 'rxjs-observable-cache';
import { describe, expect, it } from 'vitest';
import { collectGarbage } from '../garbage';
import { DONE, evictionsOf, record } from '../support';

it('names a clear in a transaction as a deletion', () => {
  const cache = new ObservableCache().set('k', 1);
  const evictions = evictionsOf(cache);
  cache.transaction((tx) => tx.clear());
  expect(evictions).toEqual(['k=1 deleted']);
});

it('forgets a remembered absence when its key is revalidated', () => {
  const cache = new ObservableCache({ expireAbsentAfter: Infinity });
  record(cache.get('k', () => absent));
  cache.revalidate({ key: 'k' });
  expect(record(cache.get('k', () => 'created'))).toEqual(['created', DONE]);
});

it('passes over a weakly held value that has just been collected', async () => {
  const cache = new ObservableCache({ maxSize: 1, weakOverflow: true });
  cache.set('collected', {}).set('kept', 1);
  await collectGarbage();
  const asked = [];
  cache.invalidateWhere((_value, key) => asked.push(key) > 0);
  expect(asked).toEqual(['kept']);
});

describe('which keys were popular', () => {
  const SIZE = 50;
  const entries = (prefix) => Array.from({ length: SIZE }, (_, index) => [`${prefix} ${index}`, index]);
  const popular = entries('popular');

  function usedCache() {
    const cache = new ObservableCache({ maxSize: SIZE }).setAll(popular);
    for (const [key] of [...popular, ...popular, ...popular]) cache.getIfPresent(key);
    return cache;
  }

  /** How many of those keys get a place in a cache that has been filled with others. */
  function admitted(cache) {
    cache.setAll(entries('other')).setAll(popular);
    return popular.filter(([key]) => cache.has(key)).length;
  }

  it('is forgotten by clear', () => {
    const cache = usedCache();
    cache.clear();
    expect(admitted(cache)).toBe(admitted(new ObservableCache({ maxSize: SIZE })));
  });

  it('is remembered through invalidateAll', () => {
    const cache = usedCache();
    cache.invalidateAll();
    expect(admitted(cache)).toBeGreaterThan(admitted(new ObservableCache({ maxSize: SIZE })));
  });
});
