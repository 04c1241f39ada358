import { ObservableCache } from 'rxjs-observable-cache';
import { describe, expect, it } from 'vitest';
import { boom, DONE, evictionsOf, explode, manualLoader, record } from '../support';

describe('conditional writes', () => {
  it.each([
    ['setIfAbsent', ['new', 2], true, { k: NaN, blank: undefined, new: 2 }],
    ['setIfAbsent', ['blank', 2], false],
    ['replace', ['blank', 2], true, { k: NaN, blank: 2 }],
    ['replace', ['new', 2], false],
    ['compareAndSet', ['k', NaN, 2], true, { k: 2, blank: undefined }],
    ['compareAndSet', ['k', 1, 2], false],
    ['compareAndSet', ['new', undefined, 2], false],
    ['compareAndDelete', ['blank', undefined], true, { k: NaN }],
    ['compareAndDelete', ['k', 1], false],
    ['compareAndDelete', ['new', undefined], false],
    ['delete', ['blank'], true, { k: NaN }],
    ['delete', ['new'], false],
    ['compute', ['k', String], 'NaN', { k: 'NaN', blank: undefined }],
    ['compute', ['new', String], 'undefined', { k: NaN, blank: undefined, new: 'undefined' }],
    ['compute', ['k', () => undefined], undefined, { blank: undefined }],
    ['computeIfAbsent', ['k', explode], NaN],
    ['computeIfAbsent', ['blank', explode], undefined],
    ['computeIfAbsent', ['new', String], 'new', { k: NaN, blank: undefined, new: 'new' }],
    ['computeIfAbsent', ['new', () => undefined], undefined],
    ['merge', ['new', 2, explode], 2, { k: NaN, blank: undefined, new: 2 }],
    ['merge', ['blank', 2, (old, value) => `${old}${value}`], 'undefined2', { k: NaN, blank: 'undefined2' }],
    ['merge', ['k', 2, () => undefined], undefined, { blank: undefined }],
  ])('%s(%j) returns %o', (method, args, result, after = { k: NaN, blank: undefined }) => {
    const cache = new ObservableCache().set('k', NaN).set('blank', undefined);
    expect([cache[method](...args), Object.fromEntries(cache)]).toStrictEqual([result, after]);
  });

  it("keep the entry's own options, which set does not", () => {
    const cache = new ObservableCache();
    for (const key of ['a', 'b', 'c']) cache.set(key, 1, { tags: ['t'] });
    cache.replace('a', 2);
    cache.compute('b', () => 2);
    cache.set('c', 2).invalidateTags('t');
    expect([...cache.keys()]).toEqual(['c']);
  });

  it('computeIfAbsent is a read, and leaves a flight alone if it stores nothing', () => {
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({ load }).set('a', 1);
    record(cache.get('k'));
    cache.computeIfAbsent('a', explode);
    cache.computeIfAbsent('k', () => undefined);
    loads[0].resolve(2);
    expect([cache.peek('k'), cache.stats()]).toMatchObject([2, { hits: 1, misses: 2 }]);
  });
});

describe('evictions$', () => {
  it('names the cause of each departure, and the identical value is none', () => {
    const cache = new ObservableCache({ maxSize: 4 });
    const evictions = evictionsOf(cache);
    cache.set('a', NaN).set('a', NaN).set('a', 1).set('b', 2).set('c', 3).set('d', 4).set('e', 5);
    cache.delete('b');
    cache.invalidate('c');
    cache.invalidateWhere((value, key) => value === 4 && key === 'd');
    cache.compute('e', () => undefined);
    cache.set('f', 6).invalidateAll();
    cache.set('g', 7).clear();
    expect(evictions).toEqual([
      'a=NaN replaced',
      'a=1 size',
      'b=2 deleted',
      'c=3 invalidated',
      'd=4 invalidated',
      'e=5 deleted',
      'f=6 invalidated',
      'g=7 deleted',
    ]);
  });
});

describe('user code that throws', () => {
  const second = (value, key) => (value === 2 || key === 'bad' || value === 'bad') && explode();

  it.each([
    ['weigh', { weigh: (value) => (second(value), 1) }],
    ['tags', { tags: (value) => (second(value), []) }],
    ['expireAfterWrite', { expireAfterWrite: (value) => (second(value), Infinity) }],
  ])('in %s fails the call and changes nothing', (_name, options) => {
    const cache = new ObservableCache({ maxSize: 1, ...options }).set('k', 1);
    const evictions = evictionsOf(cache);
    const waiter = record(cache.get('loading', manualLoader().load));
    for (const call of [
      () => cache.set('k', 2),
      () => cache.set('loading', 2),
      () =>
        cache.setAll([
          ['a', 1],
          ['b', 2],
        ]),
      () => cache.replace('k', 2),
      () => cache.merge('k', 1, (a, b) => a + b),
      () => cache.restore(new ObservableCache().set('a', 1).set('b', 2).dump()),
    ]) {
      expect(call).toThrow(boom);
    }
    for (const stream of [cache.get('x', () => 2), cache.refresh('k', () => 2), cache.mutate('k', () => 2)]) {
      expect(record(stream)).toEqual([{ error: boom }]);
    }
    expect([[...cache], evictions, waiter]).toEqual([[['k', 1]], [], []]);
  });

  it('in keyOf, an update or a predicate does too', () => {
    const cache = new ObservableCache({ keyOf: (key) => (second(key), key) }).set('a', 1).set('b', 'bad');
    expect(() =>
      cache.setAll([
        ['c', 1],
        ['bad', 1],
      ]),
    ).toThrow(boom);
    expect(() => cache.compute('a', explode)).toThrow(boom);
    expect(() => cache.invalidateWhere((value) => !second(value))).toThrow(boom);
    expect(record(cache.get('bad'))).toEqual([{ error: boom }]);
    expect([...cache.keys()]).toEqual(['a', 'b']);
  });
});

describe('transaction', () => {
  it('works on a draft, and returns its result', () => {
    const cache = new ObservableCache().set('a', 1).set('b', 2);
    const seen = cache.transaction((tx) => [
      tx.set('c', 3).get('c'),
      tx.get('a'),
      tx.delete('a'),
      tx.delete('a'),
      tx.has('a'),
      tx.get('a'),
      tx.has('b'),
      cache.has('a'),
      cache.has('c'),
    ]);
    expect([seen, [...cache]]).toEqual([
      [3, 1, true, false, false, undefined, true, true, false],
      [
        ['b', 2],
        ['c', 3],
      ],
    ]);
  });

  it('shows no subscriber a state in between', () => {
    const cache = new ObservableCache().set('a', 10).set('b', 0);
    const totals = [];
    cache.events$.subscribe(() => totals.push(cache.peek('a') + cache.peek('b')));
    const states = record(cache.watchState('a'));
    cache.transaction((tx) => {
      tx.set('c', 1).clear();
      expect([tx.has('a'), tx.has('c')]).toEqual([false, false]);
      tx.set('a', -1).set('a', 3).set('b', 7);
    });
    expect([new Set(totals), states.map(({ value }) => value), cache.size]).toEqual([
      new Set([10]),
      [10, 3],
      2,
    ]);
  });

  it('removes before it writes, and writes in the order of the last set', () => {
    const cache = new ObservableCache({ maxSize: 3 }).set('a', 1).set('b', 2);
    const evictions = evictionsOf(cache);
    cache.transaction((tx) =>
      tx
        .set('c', 0)
        .set('d', 4, { tags: ['t'] })
        .set('c', 3)
        .delete('b'),
    );
    expect([evictions, [...cache.coldest().keys()]]).toEqual([['b=2 deleted'], ['a', 'd', 'c']]);
    cache.invalidateTags('t');
    expect(cache.has('d')).toBe(false);
  });

  it('answers waiters', () => {
    const cache = new ObservableCache({ load: manualLoader().load });
    const seen = record(cache.get('k'));
    cache.transaction((tx) => tx.set('k', 1));
    expect(seen).toEqual([1, DONE]);
  });

  it('changes nothing on a throw, or for an async function', async () => {
    const cache = new ObservableCache().set('a', 1);
    expect(() => cache.transaction((tx) => (tx.clear(), explode()))).toThrow(boom);
    const later = async (tx) => (tx.delete('a'), await null, tx.set('b', 2));
    expect(() => cache.transaction(later)).toThrow(
      new TypeError('ObservableCache: this transaction has ended; its function must be synchronous.'),
    );
    await null;
    expect([...cache]).toEqual([['a', 1]]);
  });

  it.each(['get', 'has', 'set', 'delete', 'clear'])('refuses %s once it has ended', (method) => {
    expect(() => new ObservableCache().transaction((tx) => tx)[method]('k')).toThrow(/has ended/);
  });
});

it('stores any symbol but absent', () => {
  const symbol = Symbol('value');
  expect(new ObservableCache().set('k', symbol).peek('k')).toBe(symbol);
});
