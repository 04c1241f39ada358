import { EMPTY } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import { describe, expect, it } from 'vitest';
import { Lru } from '../../src/eviction/lru';
import { overflowIn, overflowNow } from '../overflow';
import { evictionsOf, record, tick, useVirtualTime } from '../support';

useVirtualTime();

/** LRU, in which the stack overflows at the next call of the method that `strikeAt` names. */
function fragilePolicy() {
  let doomed;
  const create = () => {
    const lru = new Lru();
    const call = (method, argument) => {
      if (method !== doomed) return lru[method](argument);
      doomed = undefined;
      return overflowNow();
    };
    const methods = ['add', 'touch', 'remove', 'victim', 'order'];
    return Object.fromEntries(methods.map((method) => [method, (argument) => call(method, argument)]));
  };
  return {
    policy: { attach: () => ({ costOf: () => 1, costOfAbsence: () => 1, create }) },
    strikeAt: (method) => (doomed = method),
  };
}

describe('after a stack overflow, the store', () => {
  it('has its values, and counts no remembered absence among them', () => {
    const cache = new ObservableCache({ weigh: (value) => value, expireAbsentAfter: 10 });
    record(cache.get('absent', () => EMPTY));
    overflowIn(cache.set('a', 2).set('b', 3));
    expect([Object.fromEntries(cache), cache.size, cache.weight]).toEqual([{ a: 2, b: 3 }, 2, 5]);
  });

  it('has the deadlines and tags of its entries', () => {
    const cache = new ObservableCache()
      .set('timed', 1, { expireAfterWrite: 10 })
      .set('tagged', 2, { tags: ['t'] })
      .set('plain', 3);
    overflowIn(cache);
    tick(10);
    cache.invalidateTags('t');
    expect([...cache.keys()]).toEqual(['plain']);
  });

  it('keeps its bound, and a watched entry outside it', () => {
    const cache = new ObservableCache({ maxSize: 2, policy: 'lru' }).set('watched', 0);
    record(cache.watch('watched'));
    overflowIn(cache.set('a', 1).set('b', 2));
    const evictions = evictionsOf(cache);
    cache.set('c', 3);
    expect(evictions).toEqual(['a=1 size']);
  });

  it.each([
    ['added', 'add', (cache) => cache.set('c', 3), { a: 1, b: 2 }],
    ['overwritten', 'touch', (cache) => cache.set('a', 3), { b: 2 }],
    ['removed', 'remove', (cache) => cache.delete('a'), { b: 2 }],
  ])('has lost only the entry that was being %s', (_name, method, change, left) => {
    const { policy, strikeAt } = fragilePolicy();
    const cache = new ObservableCache({ policy }).set('a', 1).set('b', 2);
    strikeAt(method);
    expect(() => change(cache)).toThrow(RangeError);
    expect(Object.fromEntries(cache)).toStrictEqual(left);
    expect(cache.size).toBe(Object.keys(left).length);
  });
});
