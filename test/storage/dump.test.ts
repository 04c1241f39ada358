import { readFileSync } from 'node:fs';
import { ObservableCache } from 'rxjs-observable-cache';
import { describe, expect, it } from 'vitest';
import { zipf } from '../../bench/workloads';
import { evictionsOf, explode, tick, useVirtualTime } from '../support';

useVirtualTime();

const viaJson = (dump) => JSON.parse(JSON.stringify(dump));
const restored = (dump, options) => {
  const cache = new ObservableCache(options);
  cache.restore(viaJson(dump));
  return cache;
};

describe('dump and restore', () => {
  it.each(['adaptive', 'lru', 'fifo', 'second-chance'])('keep the order of %s', (policy) => {
    const cache = new ObservableCache({ policy }).set('a', 1).set('b', null).set('c', undefined);
    cache.getIfPresent('a');
    expect([...restored(cache.dump(), { policy }).coldest()]).toEqual([...cache.coldest()]);
  });

  it('keep each deadline, whatever the new options, and skip what has expired', () => {
    const cache = new ObservableCache({ expireAfterAccess: 20, expireAfterCreate: 30 });
    cache
      .set('gone', 1, { expireAfterWrite: 5 })
      .set('write', 1, { expireAfterWrite: 10 })
      .set('idle', 1)
      .set('create', 1);
    const dump = cache.dump();
    tick(5);
    const copy = new ObservableCache({ expireAfterWrite: 1000 }).set('gone', 'newer');
    copy.restore(viaJson(dump));
    copy.set('create', 1);
    const times = [];
    copy.evictions$.subscribe(({ key }) => times.push([key, Date.now()]));
    tick(100);
    expect([times, copy.peek('gone')]).toEqual([
      [
        ['write', 10],
        ['idle', 20],
        ['create', 30],
      ],
      'newer',
    ]);
  });

  it("keep tags, the time to refresh and the entry's options", () => {
    const cache = new ObservableCache().set('k', 1, {
      tags: ['t'],
      refreshAfterWrite: 10,
      expireAfterWrite: Infinity,
    });
    const dump = cache.dump();
    expect(viaJson(dump)).toStrictEqual(dump);
    tick(9);
    const copy = restored(dump, { load: () => 2, expireAfterWrite: 1, tags: explode });
    expect([copy.getIfPresent('k'), (tick(1), copy.getIfPresent('k')), (tick(5), copy.peek('k'))]).toEqual([
      1, 1, 2,
    ]);
    copy.invalidateTags('t');
    expect(copy.size).toBe(0);
  });

  it("apply the new cache's bound, lifetime and tags to entries that have none", () => {
    const dump = new ObservableCache().set('a', 1).set('b', 2).dump();
    expect(
      restored(dump, { maxSize: 1, expireAfterWrite: 5, tags: () => ['t'] }).dump().entries,
    ).toStrictEqual([{ key: 'b', value: 2, tags: ['t'], expiresAt: 5 }]);
  });

  it('open format 1', () => {
    const fixture = JSON.parse(readFileSync('test/fixtures/dump-v1.json', 'utf8'));
    const cache = restored(fixture);
    expect([...cache.coldest()]).toEqual([
      ['plain', { name: 'x' }],
      [['user', 1], null],
      ['blank', undefined],
    ]);
    expect(viaJson(cache.dump())).toEqual(fixture);
  });

  const withEntry = (entry) => ({ version: 1, size: 2, entries: [{ key: 'a', value: 1 }, entry] });

  it.each([
    [null, 'a dump must be an object; got null'],
    ['{"version":1', 'a dump must be an object'],
    [{}, "the dump's version, undefined, is not valid"],
    [{ version: 0 }, "the dump's version, 0, is not valid"],
    [{ version: '1' }, /the dump's version, .1., is not valid/],
    [{ version: 2, size: 0, entries: [] }, "the dump's version, 2, is newer than this release reads"],
    [{ version: 1, size: 0 }, "the dump's entries must be an array"],
    [{ version: 1, size: 3, entries: [] }, 'the dump is truncated: it has 0 of 3 entries'],
    [withEntry(null), /entry 1.* must be an object/],
    [withEntry({ value: 1 }), /entry 1.* no key or no value/],
    [withEntry({ key: 1 }), /entry 1.* no key or no value/],
    ...['expiresAt', 'idleAt', 'endsAt', 'refreshAt'].map((name) => [
      withEntry({ key: 1, value: 1, [name]: NaN }),
      new RegExp(`entry 1.*"${name}" must be a finite number`),
    ]),
    [withEntry({ key: 1, value: 1, tags: 't' }), /entry 1.*"tags" must be an array of strings/],
    [withEntry({ key: 1, value: 1, options: 1 }), /entry 1.*"options" must be an object/],
    [
      withEntry({ key: 1, value: 1, options: { expireAfterWrite: -1 } }),
      /entry 1.*"expireAfterWrite" must be/,
    ],
  ])('refuse %j whole', (dump, reason) => {
    const cache = new ObservableCache().set('a', 0);
    const evictions = evictionsOf(cache);
    expect(() => cache.restore(dump)).toThrow(reason);
    expect([[...cache], evictions]).toEqual([[['a', 0]], []]);
  });

  it('name the malformed entry, and give its fault as the cause', () => {
    expect(() => new ObservableCache().restore(withEntry({ value: 1 }))).toThrow(
      expect.objectContaining({
        name: 'TypeError',
        message: "ObservableCache: the dump's entry 1 is malformed: no key or no value.",
        cause: new Error('ObservableCache: no key or no value.'),
      }),
    );
  });
});

it.each(['adaptive', 'lru', 'fifo', 'second-chance'])(
  'keeps the order of a large, busy %s cache',
  (policy) => {
    const [used, restored] = [0, 1].map(() => new ObservableCache({ policy, maxSize: 300 }));
    for (const key of zipf({ length: 5000, keys: 2000 })) used.computeIfAbsent(key, String);
    restored.restore(used.dump());
    expect([...restored.coldest()]).toEqual([...used.coldest()]);
    restored.set('new', '');
    expect(restored.has([...used.coldest(1).keys()][0])).toBe(false);
  },
);
