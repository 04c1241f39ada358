import { ObservableCache } from 'rxjs-observable-cache';
import { expect, it, vi } from 'vitest';
import { record, tick, useVirtualTime } from './support';

useVirtualTime();

it.each([
  ['size', 1, (cache) => cache.resize(0)],
  ['expired', 1, () => tick(10)],
  ['replaced', 0, (cache) => cache.set('k', 2)],
  ['deleted', 0, (cache) => cache.delete('k')],
  ['invalidated', 0, (cache) => cache.invalidate('k')],
])('a value that leaves as %s adds %i to the count of evictions', (cause, count, remove) => {
  const cache = new ObservableCache({ expireAfterWrite: 10 }).set('k', 1);
  const evictions = record(cache.evictions$);
  remove(cache);
  expect([evictions, cache.stats().evictions]).toEqual([[{ key: 'k', value: 1, cause }], count]);
});

it('an eviction has the key as it is now, if that has changed and cannot be had again', () => {
  const key = { id: 1 };
  const cache = new ObservableCache({ keyOf: ({ id }) => id }).set(key, 'value');
  const evictions = record(cache.evictions$);
  key.id = 2;
  cache.delete({ id: 1 });
  expect(evictions[0].key).toBe(key);
});

it('an eviction that nobody hears of costs no call of keyOf', () => {
  const keyOf = vi.fn(({ id }) => id);
  const cache = new ObservableCache({ keyOf }).set({ id: 1 }, 'value');
  keyOf.mockClear();
  cache.resize(0);
  expect([cache.size, keyOf.mock.calls]).toEqual([0, []]);
});
