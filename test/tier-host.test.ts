// The cache's side of the contract in `src/tier.ts`, against a tier that keeps nothing.
import { describe, expect, it } from 'vitest';
import { boom, DONE, record, useVirtualTime } from './support';
import { cacheOnEmptyTier } from './empty-tier';

useVirtualTime();

describe("the cache's times, as a tier is told them", () => {
  it.each(['expireAfterWrite', 'refreshAfterWrite'])('%s is its number', (option) => {
    expect(cacheOnEmptyTier({ [option]: 5 }).host[option]).toBe(5);
  });

  it.each(['expireAfterWrite', 'refreshAfterWrite'])('%s is Infinity if the value decides', (option) => {
    expect(cacheOnEmptyTier({ [option]: () => 5 }).host[option]).toBe(Infinity);
  });
});

it.each([
  ['one key', { id: '"a"' }, ['a']],
  ['a tag', { tags: ['of b'] }, ['b']],
  ['everything', {}, ['a', 'b']],
])("another instance's revalidation of %s makes just that due", (_what, target, due) => {
  const { cache, host } = cacheOnEmptyTier({ tags: (_value, key) => [`of ${key}`] });
  cache.set('a', 1).set('b', 2);
  host.revalidate(target);
  expect(['a', 'b'].filter((key) => cache.describe(key).refreshAt <= Date.now())).toEqual(due);
});

it.each([
  ['watch', (cache) => cache.watch('k')],
  ['evictions$', (cache) => cache.evictions$],
  ['events$', (cache) => cache.events$],
])('a tier is to keep the cache alive only while %s has a subscriber', (_name, stream) => {
  let observed;
  const { cache } = cacheOnEmptyTier({}, { setObserved: (now) => (observed = now) });
  const seen = record(stream(cache));
  expect(observed).toBe(true);
  seen.stop();
  expect(observed).toBe(false);
});

it('get does not mistake a key for the identity that the tier gives another', () => {
  const { cache } = cacheOnEmptyTier();
  cache.set(1, 'of the number');
  expect([record(cache.get(1)), record(cache.get('1'))]).toEqual([['of the number', DONE], [DONE]]);
});

describe('closing', () => {
  const losingWrite = { close: () => Promise.reject(boom) };

  it('reports a lost write, though the cache was disposed before', async () => {
    const { cache } = cacheOnEmptyTier({}, losingWrite);
    cache.dispose();
    await expect(cache.close()).rejects.toBe(boom);
  });

  it('by `await using` waits for the tier, and keeps quiet about a lost write', async () => {
    let disconnected = false;
    const close = async () => {
      await Promise.resolve();
      disconnected = true;
      throw boom;
    };
    const { cache } = cacheOnEmptyTier({}, { close });
    await expect(cache[Symbol.asyncDispose]()).resolves.toBeUndefined();
    expect(disconnected).toBe(true);
  });

  it('by `using` disposes the cache at once', () => {
    const { cache } = cacheOnEmptyTier();
    const watcher = record(cache.set('k', 1).watch('k'));
    cache[Symbol.dispose]();
    expect(watcher).toEqual([1, DONE]);
  });
});
