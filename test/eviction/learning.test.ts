import { map, of, timer } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import { loop, mixedWeight, random, recencyHeavy, scans, shiftingHotSet, zipf } from '../../bench/workloads';
import { absent, learning, ObservableCache } from '../../src/index';
import { isReleased } from '../garbage';
import { boom, evictionsOf, explode, record, tick, useVirtualTime } from '../support';

useVirtualTime();

const byValue = () => learning({ cost: (value) => value });
const keysOf = (entries) => [...entries.keys()];

/** A cache whose keys are the milliseconds that they take to load. */
function timedCache(options) {
  const load = (ms) => timer(ms).pipe(map(() => 'loaded'));
  const cache = new ObservableCache({ load, policy: learning(), ...options });
  const read = (ms) => (cache.get(ms).subscribe(), tick(ms));
  return { cache, read };
}

/** Reads each key, writes its cost on a miss, and gives the summed cost of the misses. */
function replay(cache, keys, costOf = () => 1) {
  let total = 0;
  for (const key of keys) {
    if (cache.getIfPresent(key) !== undefined) continue;
    cache.set(key, costOf(key));
    total += costOf(key);
  }
  return total;
}

describe('the price of a miss', () => {
  it('is the load time, so that a slow entry outlasts newer quick ones', () => {
    const { cache, read } = timedCache({ maxSize: 3 });
    for (const ms of [5000, 1, 2, 3, 4, 5, 6, 7]) read(ms);
    expect(cache.has(5000)).toBe(true);
  });

  it('is 1 ms for a load that took no time', () => {
    const { cache, read } = timedCache();
    read(1);
    cache.get('instant', () => of('loaded')).subscribe();
    expect(keysOf(cache.coldest())).toEqual([1, 'instant']);
  });

  it.each([
    ['set', (cache) => cache.set('unloaded', 'value')],
    ['restored', (cache) => cache.restore(new ObservableCache().set('unloaded', 'value').dump())],
  ])('is the mean load time for a value that was %s, even before any load', (_, write) => {
    const { cache, read } = timedCache();
    write(cache);
    read(10);
    read(9000);
    expect(keysOf(cache.coldest())).toEqual([10, 'unloaded', 9000]);
  });

  it('is what cost gives for the value, the key and the load time', () => {
    const cost = vi.fn((_value, _key, loadTime) => 1 / loadTime);
    const { cache, read } = timedCache({ policy: learning({ cost }) });
    read(10);
    read(990);
    expect(keysOf(cache.coldest())).toEqual([990, 10]);
    cache.set('key', 'value');
    expect(cost.mock.calls).toEqual([
      ['loaded', 10, 10],
      ['loaded', 990, 990],
      ['value', 'key', 500],
    ]);
  });

  it('follows an overwrite', () => {
    const cache = new ObservableCache({ policy: byValue() }).set('a', 1e6).set('b', 1000);
    expect(keysOf(cache.coldest())).toEqual(['b', 'a']);
    expect(keysOf(cache.set('a', 1).coldest())).toEqual(['a', 'b']);
  });

  it('leaves entries that cost nothing in order of use', () => {
    const cache = new ObservableCache({ policy: byValue() }).set('a', 0).set('b', 0).set('c', 0);
    cache.getIfPresent('a');
    expect(keysOf(cache.coldest())).toEqual(['b', 'c', 'a']);
  });

  it('is the load time for a remembered absence too', () => {
    const { cache, read } = timedCache({ maxSize: 2, expireAbsentAfter: Infinity });
    const slowAbsence = vi.fn(() => timer(5000).pipe(map(() => absent)));
    record(cache.get('nobody', slowAbsence));
    tick(5000);
    for (const ms of [10, 20, 30]) read(ms);
    record(cache.get('nobody', slowAbsence));
    expect(slowAbsence).toHaveBeenCalledTimes(1);
  });

  it('is the mean result of cost for an absence, which cost is not shown', () => {
    const cache = new ObservableCache({
      maxSize: 3,
      expireAbsentAfter: Infinity,
      load: () => absent,
      policy: byValue(),
    });
    cache.set('cheap', 100).set('dear', 1e6);
    record(cache.get('nobody'));
    expect([...cache.set('next', 1e6).keys()]).toEqual(['dear', 'next']);
  });
});

describe('bad input', () => {
  it.each([
    [{ cost: 5 }, 'option "cost" must be a function; got 5'],
    [{ price: () => 1 }, 'unknown option "price". Use one of cost'],
    [() => 1, 'the options of learning must be an object; got a function'],
  ])('is refused as options: %o', (options, text) => {
    expect(() => learning(options)).toThrow(text);
  });

  it.each([NaN, -1, Infinity, '5', undefined, null, Promise.resolve(1)])(
    'is refused as a cost, and changes nothing: %o',
    (nonsense) => {
      const cache = new ObservableCache({ maxSize: 1, policy: byValue() }).set('a', 1);
      for (const key of ['a', 'b']) {
        expect(() => cache.set(key, nonsense)).toThrow(
          'the result of cost must be a finite number, 0 or more',
        );
      }
      expect([...cache.entries()]).toEqual([['a', 1]]);
    },
  );

  it('fails the load whose cost throws, and leaves its time out of the mean', () => {
    const cost = vi.fn((_value, key) => (key === 900 ? explode() : 1));
    const { cache, read } = timedCache({ maxSize: 1, policy: learning({ cost }) });
    read(10);
    const seen = record(cache.get(900));
    tick(900);
    expect(seen).toEqual([{ error: boom }]);
    expect([...cache.keys()]).toEqual([10]);
    cache.set('key', 'value');
    expect(cost).toHaveBeenLastCalledWith('value', 'key', 10);
  });
});

describe('the bound', () => {
  const weighted = (maxWeight) =>
    new ObservableCache({
      maxWeight,
      weigh: ({ weight }) => weight,
      policy: learning({ cost: ({ cost }) => cost }),
    });

  it('counts the price for each unit of weight', () => {
    const cache = weighted(101).set('light', { weight: 1, cost: 10 }).set('heavy', { weight: 100, cost: 50 });
    expect(keysOf(cache.coldest())).toEqual(['heavy', 'light']);
  });

  it('takes no notice of weights under maxSize', () => {
    const cache = new ObservableCache({ maxSize: 2, weigh: (value) => value ** 2, policy: byValue() });
    expect(keysOf(cache.set('cheap', 1).set('dear', 100).coldest())).toEqual(['cheap', 'dear']);
  });

  it('passes over an entry of no weight, whose eviction would free nothing', () => {
    const cache = weighted(2).set('weightless', { weight: 0, cost: 0 });
    for (let key = 0; key < 200; key++) cache.set(key, { weight: 1, cost: 1000 });
    expect(cache.has('weightless')).toBe(true);
  });

  it('evicts others for an entry that grows, however cheap it is', () => {
    const cache = weighted(50).set('grows', { weight: 1, cost: 0 });
    for (let key = 0; key < 49; key++) cache.set(key, { weight: 1, cost: 1000 });
    expect([...cache.set('grows', { weight: 50, cost: 0 }).keys()]).toEqual(['grows']);
  });

  it.each([
    [0, 0],
    [1, 1],
    [Infinity, 1000],
  ])('with a maxSize of %d keeps %d of 1,000 entries', (maxSize, kept) => {
    const cache = new ObservableCache({ maxSize, policy: learning() });
    replay(cache, loop({ length: 3000, keys: 1000 }));
    expect(cache.size).toBe(kept);
  });

  it('keeps the dear entries when it shrinks', () => {
    const cache = new ObservableCache({ maxSize: 1000, policy: byValue() });
    for (let key = 0; key < 1000; key++) cache.set(key, key % 20 ? 1 : 1e6);
    cache.resize(200);
    expect([...cache.values()].filter((cost) => cost > 1)).toHaveLength(50);
  });

  it('remembers the uses and the price of a key that has been watched', () => {
    const cache = new ObservableCache({ maxSize: 3, load: () => of(10), policy: byValue() });
    replay(cache, Array(20).fill('watched'), () => 10);
    const watcher = record(cache.watch('watched'));
    replay(cache, ['a', 'b', 'c', 'd'], () => 10);
    watcher.stop();
    tick(0);
    cache.set('newer', 10);
    expect(keysOf(cache.hottest(1))).toEqual(['watched']);
  });
});

describe('what it learns', () => {
  const length = 30_000;
  const missRate = (policy, keys) => replay(new ObservableCache({ maxSize: 200, policy }), keys) / length;

  it.each([
    ['fixed popularity', zipf({ length, keys: 5000 }), 0.05],
    ['scans', scans({ length, keys: 5000, scan: 1000 }), 0.03],
    ['a loop', loop({ length, keys: 300 }), 0.55],
    ['a feed', recencyHeavy({ length, keys: 5000, pace: 10 }), 0],
    ['a hot set that fits, and moves', shiftingHotSet({ length, keys: 190, period: 3000, skew: 0 }), -0.01],
  ])('holds its own against LRU on %s', (_, keys, gain) => {
    expect(missRate('lru', keys) - missRate(learning(), keys)).toBeGreaterThan(gain);
  });

  it('pays less for its misses than the default policy', () => {
    const keys = zipf({ length, keys: 5000 });
    const paid = (policy) => replay(new ObservableCache({ maxSize: 200, policy }), keys, mixedWeight);
    expect(paid(byValue()) / paid('adaptive')).toBeLessThan(0.92);
  });

  it('lets go of dear entries that are no longer read', () => {
    const cache = new ObservableCache({ maxSize: 100, policy: byValue() });
    replay(cache, loop({ length: 2000, keys: 100 }), () => 100);
    const later = zipf({ length, keys: 100, skew: 0 }).map((key) => `later ${key}`);
    replay(cache, later);
    expect([...cache.values()].filter((cost) => cost > 1).length).toBeLessThan(5);
  });

  it('is the same on every run, whether or not the policy is shared or the cache is inspected', () => {
    const shared = byValue();
    const [alone, inspected, other] = [byValue(), shared, shared].map(
      (policy) => new ObservableCache({ maxSize: 50, policy }),
    );
    const [expected, actual] = [alone, inspected].map(evictionsOf);
    zipf({ length: 3000, keys: 1000 }).forEach((key, i) => {
      for (const cache of [alone, inspected]) replay(cache, [key], mixedWeight);
      other.set(i, i);
      if (i % 10 === 0) inspected.dump();
    });
    expect(expected.length).toBeGreaterThan(1000);
    expect(actual).toEqual(expected);
  });

  it('holds no key or value that has left', async () => {
    const evict = (object) => {
      const cache = new ObservableCache({ maxSize: 1, policy: learning() });
      return cache.set(object, object).set('next', 1);
    };
    expect(await isReleased(evict)).toBe(true);
  });
});

describe('the order of entries', () => {
  it('starts with the next victim', () => {
    const cache = new ObservableCache({ maxSize: 60, policy: byValue() });
    replay(cache, zipf({ length: 2000, keys: 500 }), mixedWeight);
    for (let key = 1000; key < 1200; key++) {
      const [coldest] = cache.coldest(1).keys();
      expect(cache.set(key, mixedWeight(key)).has(coldest)).toBe(false);
    }
  });

  it.each([1, 2, 3])(
    'has every entry once, and the same both ways, through any operations (seed %d)',
    (seed) => {
      const next = random(seed);
      const pick = (items) => items[Math.floor(next() * items.length)];
      let capacity = 100;
      const cache = new ObservableCache({
        maxWeight: capacity,
        weigh: () => pick([0, 0.5, 1, 1, 3, 500]),
        expireAfterWrite: () => pick([5, 500, Infinity]),
        expireAbsentAfter: 50,
        load: (key) => (next() < 0.2 ? absent : of(key)),
        policy: learning({ cost: () => pick([0, 1e-300, 1, 40, Number.MAX_VALUE]) }),
      });
      const keys = Array.from({ length: 60 }, (_, i) => [i, i + 0.5, `${i}`, { i }, Symbol(i)]).flat();
      const operations = [
        ...Array(20).fill((key) => record(cache.get(key))),
        ...Array(5).fill((key) => cache.set(key, key)),
        (key) => cache.delete(key),
        (key) => cache.invalidate(key),
        (key) => record(cache.watch(key)).stop(),
        () => tick(3),
        () => next() < 0.1 && cache.resize((capacity = pick([0, 1, 20, 100, 100]))),
        () => next() < 0.02 && cache.clear(),
      ];
      for (let step = 0; step < 5000; step++) {
        pick(operations)(pick(keys));
        if (step % 25) continue;
        tick(0);
        const coldest = keysOf(cache.coldest());
        expect(new Set(coldest)).toEqual(new Set(cache.keys()));
        expect(keysOf(cache.hottest()).reverse()).toEqual(coldest);
        expect(cache.dump().entries.map(({ key }) => key)).toEqual(coldest);
        expect(cache.weight).toBeLessThanOrEqual(capacity);
      }
    },
  );
});
