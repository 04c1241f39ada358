import { ObservableCache } from 'rxjs-observable-cache';
import { expect, it } from 'vitest';
import { Lru } from '../../src/eviction/lru';

it('uses no more slots, however many entries have passed through a full cache', () => {
  // Every array of the store is as long as the highest slot, and the policy is told of each.
  const slots = new Set();
  class Noting extends Lru {
    add(slot, ...rest) {
      slots.add(slot);
      super.add(slot, ...rest);
    }
  }
  const policy = { attach: () => ({ costOf: () => 1, costOfAbsence: () => 1, create: () => new Noting() }) };
  const cache = new ObservableCache({ maxSize: 10, policy });
  for (let key = 0; key < 1000; key++) cache.set(key, 0);
  expect(cache.size).toBe(10);
  expect(Math.max(...slots)).toBeLessThan(2 * cache.size);
});
