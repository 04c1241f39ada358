import { learning, ObservableCache } from 'rxjs-observable-cache';
import { describe, expect, it } from 'vitest';
import { record } from './support';

const make = (options) => () => new ObservableCache(options);
const TIMES = [
  'expireAfterWrite',
  'expireAfterAccess',
  'expireAfterCreate',
  'refreshAfterWrite',
  'refreshBackoff',
  'expireAbsentAfter',
  'loadTimeout',
  'linger',
];

function expectRefusal(call, Kind, text) {
  expect(call).toThrow(Kind);
  expect(call).toThrow(text);
}

it.each(['learning', learning])('says how to give the learning policy, for %s', (policy) => {
  expect(() => new ObservableCache({ policy })).toThrow('policy: learning()');
});

describe('options', () => {
  it.each(TIMES)('%s takes any time from 0 to Infinity, and nothing else', (name) => {
    for (const time of [0, 0.5, Infinity, undefined]) expect(make({ [name]: time })).not.toThrow();
    for (const [value, Kind, shown] of [
      [-1, RangeError, '-1'],
      [NaN, RangeError, 'NaN'],
      ['5', TypeError, '"5"'],
      [null, TypeError, 'null'],
    ]) {
      expectRefusal(
        make({ [name]: value }),
        Kind,
        `ObservableCache: option "${name}" must be a number, 0 or more; got ${shown}.`,
      );
    }
  });

  it.each(['load', 'weigh', 'keyOf', 'tags', 'clone'])('%s is a function', (name) => {
    expectRefusal(make({ [name]: [] }), TypeError, `option "${name}" must be a function; got an array`);
  });

  it.each([
    [{ maxSize: 1.5 }, RangeError, '"maxSize" must be a whole number, 0 or more; got 1.5'],
    [{ maxSize: -1 }, RangeError, 'got -1'],
    [{ policy: null }, TypeError, 'option "policy" must be'],
    [{ maxSize: Symbol('s') }, TypeError, 'got Symbol(s)'],
    [{ maxSize: () => 1 }, TypeError, 'got a function'],
    [{ maxSize: Object.create(null) }, TypeError, 'got an object'],
    [{ maxConcurrentLoads: 0 }, RangeError, '"maxConcurrentLoads" must be a whole number, 1 or more; got 0'],
    [{ maxConcurrentLoads: 1.5 }, RangeError, 'got 1.5'],
    [{ maxWeight: -1, weigh: Number }, RangeError, '"maxWeight" must be a number, 0 or more'],
    [{ maxWeight: 5 }, TypeError, 'option "maxWeight" (5) needs "weigh"'],
    [
      { maxWeight: 5, maxSize: 2, weigh: Number },
      TypeError,
      'option "maxWeight" (5) cannot go with "maxSize" (2)',
    ],
    [
      { policy: 'lfu' },
      RangeError,
      '"policy" must be "adaptive" or "lru" or "fifo" or "second-chance"; got "lfu"',
    ],
    [{ mode: 1 }, TypeError, '"mode" must be "last" or "live"; got 1'],
    [{ scheduler: Date }, TypeError, '"scheduler" must be a scheduler'],
    [{ scheduler: null }, TypeError, '"scheduler" must be a scheduler'],
    [{ tier: null }, TypeError, '"tier" must be a tier'],
    [{ ttl: 1 }, TypeError, 'ObservableCache: unknown option "ttl". Use expireAfterWrite.'],
    [{ maxAge: 1 }, TypeError, 'unknown option "maxAge". Use expireAfterWrite.'],
    [{ max: 1 }, TypeError, 'unknown option "max". Use maxSize.'],
    [{ staleTime: 1 }, TypeError, 'unknown option "staleTime". Use refreshAfterWrite.'],
    [{ toString: 1 }, TypeError, 'unknown option "toString". Use one of load, mode, '],
    [null, TypeError, 'options must be an object; got null'],
    [100, TypeError, 'options must be an object; got 100'],
  ])('%o is refused', (options, Kind, text) => expectRefusal(make(options), Kind, text));

  it('that are undefined are unset, and later changes to the object do not count', () => {
    const options = { maxSize: undefined, maxWeight: undefined, ttl: undefined, mode: 'last' };
    const cache = new ObservableCache(options);
    options.clone = () => 'changed';
    expect([cache.capacity, cache.set('k', 1).peek('k')]).toEqual([10_000, 1]);
  });
});

describe('bad arguments', () => {
  const weighed = (weight) => new ObservableCache({ maxWeight: 1, weigh: () => weight });

  it.each([
    [(cache) => cache.set('k', 2, { ttl: 1 }), 'unknown option "ttl". Use expireAfterWrite'],
    [(cache) => cache.set('k', 2, { max: 1 }), 'Use one of expireAfterWrite, refreshAfterWrite, tags'],
    [(cache) => cache.set('k', 2, 5), 'options must be an object; got 5'],
    [(cache) => cache.set('k', 2, { refreshAfterWrite: -1 }), '"refreshAfterWrite" must be a number'],
    [(cache) => cache.set('k', 2, { tags: ['a', 1] }), '"tags" must be an array of strings'],
    [
      (cache) => cache.transaction((tx) => tx.set('k', 2, { tags: 'a' })),
      '"tags" must be an array of strings',
    ],
    [(cache) => cache.setAll({ k: 2 }), 'entries must be an array or other iterable; got an object'],
    [(cache) => cache.setAll(null), 'entries must be an array or other iterable; got null'],
    [(cache) => cache.setAll([['k', 2], 'ab']), 'each entry must be a [key, value] pair; got "ab"'],
    [(cache) => cache.compute('k', 2), 'must be a function; got 2'],
    [(cache) => cache.transaction(), 'a transaction must be a function'],
    [(cache) => cache.invalidateTags(['a']), 'each tag must be a string; got an array'],
    [(cache) => cache.invalidateWhere('k'), 'predicate must be a function'],
    [(cache) => cache.resize(0.5), 'capacity must be a whole number, 0 or more; got 0.5'],
    [(cache) => cache.hottest(-1), 'limit must be a whole number'],
    [() => weighed(1).resize(NaN), 'capacity must be a number, 0 or more; got NaN'],
    ...[-1, NaN, Infinity, '1', undefined].map((weight) => [
      () => weighed(weight).set('k', 1),
      'the result of weigh must be a finite number, 0 or more',
    ]),
    ...[NaN, undefined].map((time) => [
      () => new ObservableCache({ expireAfterWrite: () => time }).set('k', 1),
      'the result of expireAfterWrite must be a number',
    ]),
    [
      () => new ObservableCache({ tags: () => 't' }).set('k', 1),
      'the result of tags must be an array of strings',
    ],
  ])('%s throws, and changes nothing', (call, text) => {
    const cache = new ObservableCache({ maxSize: 5 }).set('k', 1);
    expect(() => call(cache)).toThrow(text);
    expect([[...cache], cache.capacity]).toEqual([[['k', 1]], 5]);
  });

  it.each([
    [(cache) => cache.get('k', { tags: [] }), 'load must be a function; got an object'],
    [(cache) => cache.watch('k', undefined, { ttl: 1 }), 'unknown option "ttl"'],
    [(cache) => cache.getMany('ab'), 'keys must be an array or other iterable; got "ab"'],
    [(cache) => cache.mutate('k', 2), 'update must be a function; got 2'],
  ])('%s fails the stream', (call, text) => {
    expect(String(record(call(new ObservableCache().set('k', 1)))[0].error)).toContain(text);
  });
});
