import { LRUCache } from 'lru-cache';
import { ObservableCache } from 'rxjs-observable-cache';
import { describe, expect, it } from 'vitest';
import { DONE, evictionsOf, record, seeded } from '../support';

const POLICIES = ['adaptive', 'lru', 'fifo', 'second-chance'];
const filled = (keys, options) => new ObservableCache(options).setAll([...keys].map((key) => [key, 1]));
const order = (entries) => [...entries.keys()].join('');

describe('policies', () => {
  it.each([
    [undefined, 'cdba'],
    ['adaptive', 'cdba'],
    ['lru', 'cdba'],
    ['fifo', 'abcd'],
    ['second-chance', 'cdab'],
  ])('%s ranks and evicts in the order %s after reads of b and a', (policy, expected) => {
    const cache = filled('abcd', { policy, maxSize: 4 });
    cache.getIfPresent('b');
    record(cache.get('a'));
    void [cache.peek('c'), cache.has('c'), cache.hasValue(1), cache.setIfAbsent('c', 2)];
    expect([order(cache.coldest()), [...order(cache.hottest())].reverse().join('')]).toEqual([
      expected,
      expected,
    ]);
    expect([order(cache.coldest(1)), order(cache.hottest(1)), order(cache.coldest(0))]).toEqual([
      expected[0],
      expected[3],
      '',
    ]);
    const evictions = evictionsOf(cache);
    cache.resize(0);
    expect(evictions).toEqual([...expected].map((key) => `${key}=1 size`));
  });

  it('second chance spends a mark on one more round', () => {
    const cache = filled('ab', { policy: 'second-chance', maxSize: 2 });
    cache.getIfPresent('a');
    expect([order(cache.set('c', 1)), order(cache.set('d', 1))]).toEqual(['ac', 'cd']);
  });

  it('lru agrees with lru-cache on a random workload', () => {
    const random = seeded(7);
    const [ours, peer] = [new ObservableCache({ policy: 'lru', maxSize: 50 }), new LRUCache({ max: 50 })];
    for (let i = 0; i < 5000; i++) {
      const key = Math.floor(random() ** 2 * 200);
      if (random() < 0.1) expect(ours.delete(key)).toBe(peer.delete(key));
      else if (random() < 0.5) expect(ours.getIfPresent(key)).toBe(peer.get(key));
      else {
        ours.set(key, i);
        peer.set(key, i);
      }
    }
    expect([...ours.hottest()]).toEqual([...peer.entries()]);
  });

  it('the default resists a loop that defeats lru, and clear() makes it forget', () => {
    const cache = new ObservableCache({ maxSize: 100, load: (key) => key });
    const run = () => {
      for (let i = 0; i < 3000; i++) cache.get(i % 150).subscribe();
      cache.clear();
      return cache.resetStats().hitRate;
    };
    const first = run();
    expect(first).toBeGreaterThan(0.5);
    expect(run()).toBe(first);
  });
});

describe('maxSize', () => {
  it('is 10,000 by default', () => {
    const cache = filled(Array(10_001).keys());
    expect([cache.size, cache.capacity, cache.weight]).toEqual([10_000, 10_000, 10_000]);
    expect(filled(Array(10_001).keys(), { maxSize: Infinity }).size).toBe(10_001);
  });

  it('of 0 delivers, and keeps nothing', () => {
    const cache = new ObservableCache({ maxSize: 0, load: () => 1 });
    const evictions = evictionsOf(cache);
    expect([record(cache.get('k')), cache.size, evictions]).toEqual([[1, DONE], 0, ['k=1 size']]);
  });

  it('can grow', () => {
    const cache = filled('ab', { maxSize: 2 });
    cache.resize(3);
    expect([order(cache.set('c', 1)), cache.capacity]).toEqual(['abc', 3]);
  });

  it('still counts entries when weigh is given alone', () => {
    const cache = filled('abc', { maxSize: 2, weigh: () => 5 });
    expect([cache.size, cache.weight]).toEqual([2, 10]);
  });
});

describe.each(POLICIES)('maxWeight under %s', (policy) => {
  const weighed = () => {
    const cache = new ObservableCache({ policy, maxWeight: 10, weigh: (value) => value }).setAll([
      ['a', 3],
      ['b', 3],
      ['c', 4],
    ]);
    return [cache, evictionsOf(cache)];
  };

  it('evicts just enough', () => {
    const [cache, evictions] = weighed();
    cache.set('d', 0).set('e', 6);
    expect([evictions, cache.weight, cache.size, cache.capacity]).toEqual([
      ['a=3 size', 'b=3 size'],
      10,
      3,
      10,
    ]);
  });

  it('keeps an entry that grew', () => {
    const [cache, evictions] = weighed();
    cache.set('a', 10);
    expect([evictions, cache.weight]).toEqual([['a=3 replaced', 'b=3 size', 'c=4 size'], 10]);
  });

  it('delivers an entry that is too heavy, evicts it at once, and displaces nothing', () => {
    const [cache, evictions] = weighed();
    expect(record(cache.get('x', () => 11))).toEqual([11, DONE]);
    cache.set('a', 12);
    expect([evictions, order(cache), cache.weight]).toEqual([
      ['x=11 size', 'a=3 replaced', 'a=12 size'],
      'bc',
      7,
    ]);
  });

  it('sheds rounding errors', () => {
    const cache = new ObservableCache({ policy, maxWeight: 1, weigh: (value) => value }).setAll([
      [1, 0.1],
      [2, 0.2],
      [3, 0.3],
    ]);
    for (const key of [1, 2, 3]) cache.delete(key);
    expect(cache.weight).toBe(0);
    cache.resize(1e-20);
    expect(cache.set(1, 0).set(2, 1e-20).size).toBe(2);
  });
});

describe('an entry of astronomical weight', () => {
  const setUp = () => new ObservableCache({ maxWeight: 10, weigh: (value) => value }).set('a', 5).set('b', 5);

  it('leaves the totals exact', () => {
    const cache = setUp().set('huge', Number.MAX_VALUE);
    expect([cache.weight, [...cache.set('c', 5).keys()]]).toEqual([10, ['b', 'c']]);
  });

  it('leaves the bound in force when its last watcher goes', () => {
    const cache = setUp();
    cache
      .watch('huge', () => Number.MAX_VALUE)
      .subscribe()
      .unsubscribe();
    expect([...cache.set('c', 5).keys()]).toEqual(['b', 'c']);
  });
});

describe('a large adaptive cache, after a scan', () => {
  const hot = Array.from({ length: 500 }, (_, i) => i);
  function setUp() {
    const cache = new ObservableCache({ maxWeight: 1000, weigh: (value) => value });
    for (let round = 0; round < 20; round++) for (const key of hot) cache.computeIfAbsent(key, () => 1);
    for (let key = 1000; key < 6000; key++) cache.set(key, 1);
    return cache;
  }
  const countHot = (keys) => [...keys].filter((key) => key < 500).length;

  it('ranks the hot keys above the scan', () => {
    const cache = setUp();
    expect([countHot(cache.coldest(450).keys()), countHot(cache.hottest(550).keys())]).toEqual([0, 500]);
  });

  it.each([
    ['shrinks', (cache) => cache.resize(600)],
    ['takes a heavy entry', (cache) => cache.set('heavy', 300)],
  ])('keeps the hot keys when it %s', (_name, squeeze) => {
    const cache = setUp();
    squeeze(cache);
    expect(countHot(cache.keys())).toBe(500);
  });
});

it('keeps the order of use as it grows past 65,536 entries', () => {
  const keys = Array.from({ length: 70_000 }, (_, i) => i);
  const cache = new ObservableCache({ maxSize: keys.length, policy: 'lru' });
  for (const key of keys) cache.set(key, key);
  cache.getIfPresent(65_536);
  cache.set('newest', 0);
  const expected = [...keys.slice(1, 65_536), ...keys.slice(65_537), 65_536, 'newest'];
  expect([...cache.coldest(keys.length).keys()]).toEqual(expected);
});
