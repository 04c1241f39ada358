import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { describe, expect, it } from 'vitest';
import {
  loop,
  mixedWeight,
  phases,
  random,
  recencyHeavy,
  scans,
  shiftingHotSet,
  zipf,
} from '../../bench/workloads';
import { Adaptive } from '../../src/eviction/adaptive';
import { History } from '../../src/eviction/history';
import { Lru } from '../../src/eviction/lru';
import { range } from '../support';
import type { Policy } from '../../src/eviction/policy';

/** The least of a store: it drives a policy as the real one does. */
class Driver {
  readonly slots = new Map<number, number>();
  readonly #keys: number[] = [];
  readonly #free: number[] = [];
  #weight = 0;

  constructor(
    public capacity: number,
    readonly policy: Policy = new Adaptive(),
    readonly weigh: (key: number) => number = () => 1,
  ) {}

  /** Reads the key, stores it on a miss, and says whether it was a hit. */
  access(key: number): boolean {
    const held = this.slots.get(key);
    if (held) {
      this.policy.touch(held);
      return true;
    }
    this.#weight += this.weigh(key);
    this.resize(this.capacity);
    const slot = this.#free.pop() ?? this.slots.size + 1;
    this.slots.set(key, slot);
    this.#keys[slot] = key;
    this.policy.add(slot, key);
    return false;
  }

  delete(key: number): void {
    const slot = this.slots.get(key);
    if (!slot) return;
    this.policy.remove(slot, key);
    this.slots.delete(key);
    this.#free.push(slot);
    this.#weight -= this.weigh(key);
  }

  resize(capacity: number): void {
    this.capacity = capacity;
    while (this.#weight > capacity) {
      const key = this.#keys[this.policy.victim(0)];
      if (!this.slots.has(key)) throw new Error('The victim is not held.');
      this.delete(key);
    }
  }

  /** The hit rate, in percent. */
  replay(keys: number[]): number {
    return (100 * keys.filter((key) => this.access(key)).length) / keys.length;
  }

  order(): number[] {
    return Array.from(this.policy.order(false), (slot) => this.#keys[slot]);
  }
}

/** By how many points the adaptive policy beats LRU. */
const lead = (keys: number[], capacity: number, weigh?: (key: number) => number): number =>
  new Driver(capacity, new Adaptive(), weigh).replay(keys) -
  new Driver(capacity, new Lru(), weigh).replay(keys);

/** Each key is read twice, with `gap` new keys in between. */
const pairs = (length: number, gap: number): number[] =>
  range(0, length).map((i) => (i >> 1) + (i % 2 ? 0 : gap));

describe('Adaptive, when small', () => {
  it.each([1, 2, 7, 32])('is exactly LRU with %i entries', (capacity) => {
    const [adaptive, lru] = [new Driver(capacity), new Driver(capacity, new Lru())];
    zipf({ length: 1500, keys: 100 }).forEach((key, i) => {
      for (const cache of [adaptive, lru]) {
        if (i % 9) cache.access(key);
        else cache.delete(key);
      }
      expect(adaptive.order()).toEqual(lru.order());
    });
  });

  it('stops being LRU at 33 entries', () => {
    expect(lead(loop({ length: 2000, keys: 100 }), 33)).toBeGreaterThan(25);
  });

  it('is LRU again after shrinking', () => {
    const cache = new Driver(200);
    const keys = zipf({ length: 5000, keys: 2000 });
    cache.replay(keys);
    cache.resize(32);
    const byLastUse = [...cache.slots.keys()].sort((a, b) => keys.lastIndexOf(a) - keys.lastIndexOf(b));
    expect(cache.order()).toEqual(byLastUse);
  });
});

describe('Adaptive hit rate', () => {
  const length = 40_000;

  it('keeps the frequent keys, even in a small cache', () => {
    expect(lead(zipf({ length, keys: 20_000 }), 100)).toBeGreaterThan(11.5);
  });

  it('keeps the frequent keys under mixed weights', () => {
    expect(lead(zipf({ length, keys: 20_000 }), 2000, mixedWeight)).toBeGreaterThan(8);
  });

  it('keeps its hot keys through a scan', () => {
    const cache = new Driver(200);
    cache.replay(loop({ length: 750, keys: 150 }));
    cache.replay(range(1000, 2000));
    expect(cache.replay(range(0, 150))).toBe(100);
  });

  it('beats LRU among repeated scans', () => {
    expect(lead(scans({ length, keys: 2000, scan: 500 }), 200)).toBeGreaterThan(6);
  });

  it.each([240, 400, 1000])('holds a fixed part of a loop over %i keys', (keys) => {
    const cache = new Driver(200);
    cache.replay(loop({ length: 30 * keys, keys }));
    expect(cache.replay(range(0, keys))).toBeGreaterThanOrEqual((100 * 197) / keys);
  });

  it('follows a hot set that shifts', () => {
    expect(lead(shiftingHotSet({ length, keys: 2000, period: 5000 }), 100)).toBeGreaterThan(5);
  });

  it('stays within a point of LRU when only recency matters', () => {
    expect(lead(recencyHeavy({ length, keys: 2000, pace: 4 }), 300)).toBeGreaterThan(-1);
  });

  it('stays within a point of LRU from the start, in a large cache', () => {
    const keys = recencyHeavy({ length: 150_000, keys: 20_000, pace: 3 });
    const [adaptive, lru] = [new Adaptive(), new Lru()].map((policy) =>
      new Driver(20_000, policy).replay(keys),
    );
    expect(adaptive).toBeGreaterThan(lru - 1);
  });

  it('learns a reuse distance far beyond its window', () => {
    const cache = new Driver(300);
    const keys = pairs(12_000, 90);
    cache.replay(keys.slice(0, 10_000));
    expect(cache.replay(keys.slice(10_000))).toBe(50);
  });

  it('takes room back from the window when a loop follows a feed', () => {
    const cache = new Driver(200);
    cache.replay(recencyHeavy({ length: 10_000, keys: 2000, pace: 4 }));
    const keys = range(100_000, 300);
    for (let lap = 0; lap < 60; lap++) cache.replay(keys);
    expect(cache.replay(keys)).toBeGreaterThan(60);
  });

  it('beats LRU across changes of phase', () => {
    expect(lead(phases({ length: 2 * length, keys: 3000 }), 200)).toBeGreaterThan(10);
  });

  it('lets go of keys that were once very hot', () => {
    const cache = new Driver(100);
    cache.replay(loop({ length: 200_000, keys: 100 }));
    const keys = range(1000, 300);
    for (let lap = 0; lap < 22; lap++) cache.replay(keys);
    expect(cache.order().filter((key) => key < 100)).toEqual([]);
  });

  // A cache of one entry rescales its scores after 8,813 arrivals, and would overflow after 10,867.
  it.each([8790, 12_000])('is as good after %i arrivals have aged its scores', (arrivals) => {
    const keys = zipf({ length: 20_000, keys: 5000 });
    const cache = new Driver(1);
    cache.replay(range(10_000, arrivals));
    cache.resize(100);
    expect(cache.replay(keys)).toBeGreaterThan(new Driver(100).replay(keys) - 1);
  });

  // The figures have no meaning of their own. If a change moves them, judge it on real traces.
  it('is deterministic', () => {
    const aged = new Driver(1);
    aged.replay(range(10_000, 8790));
    aged.resize(100);
    const keys = phases({ length: 20_000, keys: 2000 });
    const caches = [new Driver(40), new Driver(300), new Driver(1500, new Adaptive(), mixedWeight), aged];
    expect(caches.map((cache) => cache.replay(keys))).toEqual([26.615, 62.29, 39.4, 33.325]);
  });
});

describe('Adaptive, when an entry is removed', () => {
  it('restores the standing of a hot key that expires and is reloaded', () => {
    const cache = new Driver(100);
    cache.replay([...loop({ length: 300, keys: 100 }), ...range(1000, 10), 7, 7]);
    cache.delete(7);
    cache.replay([2000, 7, ...range(3000, 300)]);
    expect(cache.slots.has(7)).toBe(true);
  });

  it.each([
    [300, true],
    [30_000, false],
  ])('after %i more departures, remembers it: %s', (departures, remembered) => {
    const cache = new Driver(100);
    cache.replay([...range(500, 40), ...loop({ length: 3000, keys: 1 })]);
    cache.delete(0);
    cache.replay(range(1000, 100 + departures));
    cache.replay([0, ...range(10_000, 50)]);
    expect(cache.slots.has(0)).toBe(remembered);
  });

  it('does not take expiry for a sign that the window is too small', () => {
    const cache = new Driver(200);
    cache.replay(range(0, 199));
    for (let i = 0; i < 50; i++) {
      cache.access(500);
      cache.delete(500);
    }
    cache.replay(range(1000, 300));
    expect(cache.replay(range(1, 190))).toBe(100);
  });
});

describe('Adaptive order', () => {
  it('is empty to begin with', () => {
    expect([...new Adaptive().order(false), ...new Adaptive().order(true)]).toEqual([]);
  });

  it('lists each entry once, the victim first, whatever happens to the cache', () => {
    const cache = new Driver(500, new Adaptive(), mixedWeight);
    const { policy, slots } = cache;
    const next = random(3);
    for (const key of zipf({ length: 2000, keys: 400, skew: 0.6 })) {
      if (next() < 0.01) cache.resize(64 + 900 * next());
      if (next() < 0.1) cache.delete(cache.order().at(-1 - (key % 5)) ?? key);
      cache.access(key);

      const order = [...policy.order(false)];
      expect([...order].sort().join()).toBe([...slots.values()].sort().join());
      expect([...policy.order(true)].reverse().join()).toBe(order.join());
      expect(policy.victim(0)).toBe(order[0]);
      if (order.length > 1) {
        expect(order.slice(1)).toContain(policy.victim(order[0]));
        expect(policy.victim(order[1])).toBe(order[0]);
      }
    }
  });

  it('is not disturbed by being read', () => {
    const [read, unread] = [new Driver(50), new Driver(50)];
    for (const key of zipf({ length: 2000, keys: 500 })) {
      read.order();
      expect(read.access(key)).toBe(unread.access(key));
    }
  });
});

describe('History', () => {
  it.each([['a'], [0], [NaN], [null], [undefined], [Symbol('a')], [{}], [() => 0]])(
    'recalls the latest record of %s',
    (id) => {
      const history = new History();
      expect(history.recall(id)).toEqual([0, 0]);
      history.remember(id, 1.5, 1, 1000);
      expect(history.recall(id)).toEqual([1.5, 1]);
      history.remember('other', 9, 9, 1000);
      expect(history.recall(id)).toEqual([1.5, 1]);
      history.remember(id, 2.5, -2, 1000);
      expect(history.recall(id)).toEqual([2.5, -2]);
    },
  );

  it.each([
    ['number', (i: number): unknown => i],
    ['long string', (i: number): unknown => `/users/${i}/orders?${'page=1&'.repeat(30)}`],
    ['object', (i: number): unknown => ({ i })],
  ])('holds most of the latest %s keys, no more than its span, and mistakes none', (_, makeId) => {
    const history = new History();
    const ids = range(0, 11_000).map(makeId);
    ids.forEach((id, i) => history.remember(id, i + 1, 1, 1000));
    const known = range(0, 11_000).filter((i) => history.recall(ids[i])[0]);
    expect(known.map((i) => history.recall(ids[i])[0] - 1)).toEqual(known);
    expect(known.length).toBeLessThanOrEqual(1000);
    expect(known.filter((i) => i >= 10_800).length).toBeGreaterThan(160);
  });

  it('starts afresh only for a much larger span', () => {
    const history = new History();
    history.remember('first', 1, 1, 1000);
    history.remember('second', 1, 1, 1500);
    expect(history.recall('first')).toEqual([1, 1]);
    history.remember('third', 1, 1, 1501);
    expect([history.recall('first'), history.recall('third')]).toEqual([
      [0, 0],
      [1, 1],
    ]);
  });

  it('keeps no object or function alive', async () => {
    setFlagsFromString('--expose-gc');
    const collect = runInNewContext('gc') as () => void;
    const history = new History();
    const references = [{}, () => 0].map((id) => {
      history.remember(id, 1, 1, 10);
      return new WeakRef(id);
    });
    // A WeakRef holds its target until the current task ends.
    await new Promise((resolve) => setTimeout(resolve));
    collect();
    expect(references.map((reference) => reference.deref())).toEqual([undefined, undefined]);
    expect(history.recall({})).toEqual([0, 0]);
  });
});
