import { NEVER, Observable } from 'rxjs';
import { CyclicLoadError } from 'rxjs-observable-cache';
import { describe, expect, it } from 'vitest';
import { cacheOnEmptyTier } from '../empty-tier';
import { DONE, record, statesOf } from '../support';
import { settle, useMemoryFleet } from '../tiers/support/memory-fleet';

const fleet = useMemoryFleet();

describe('a read with no loader, which only asks the tier,', () => {
  it('is not joined by one that brings a loader', async () => {
    const { cache } = await fleet.instance({ load: undefined });
    record(cache.get('k'));
    const seen = record(cache.get('k', () => 'loaded'));
    await settle();
    expect(seen).toEqual(['loaded', DONE]);
  });

  it('leaves no absence to be remembered', async () => {
    const { cache } = await fleet.instance({ load: undefined, expireAbsentAfter: 10_000 });
    record(cache.get('k'));
    await settle();
    const seen = record(cache.get('k', () => 'loaded'));
    await settle();
    expect(seen).toEqual(['loaded', DONE]);
  });
});

describe('a loader that is called after the tier has answered', () => {
  it('fails if it needs the key of the loader that asked for it', async () => {
    const { cache } = await fleet.instance({ load: (key) => cache.get(key === 'a' ? 'b' : 'a') });
    const seen = record(cache.get('a'));
    await settle();
    expect(seen).toEqual([{ error: expect.any(CyclicLoadError) }]);
  });

  it('leaves that key free to be loaded again', async () => {
    const { cache } = await fleet.instance({ load: (key) => (key === 'outer' ? cache.get('inner') : 1) });
    record(cache.get('outer'));
    await settle();
    const seen = record(cache.refresh('outer'));
    await settle();
    expect(seen).toEqual([1, DONE]);
  });
});

it('a result whose key was changed during the load does not reach the tier', async () => {
  const { cache, loads } = await fleet.instance({ keyOf: ({ id }) => id });
  const key = { id: 'k' };
  record(cache.get(key));
  await settle();
  key.id = 'other';
  loads[0].resolve('of either key');
  await settle();
  expect(await fleet.inTier('k')).toBe('nothing');
});

describe('a tier that is answered by hand', () => {
  /** Each of `asked` is answered by `give`, with a record. */
  function setUp(options) {
    const asked = [];
    const ask = (flight) =>
      new Observable((subscriber) => {
        const give = (value, terms) => {
          flight.saved = terms;
          subscriber.next(value);
          subscriber.complete();
        };
        asked.push({ kind: flight.kind, give });
      });
    const { cache, host } = cacheOnEmptyTier(
      { load: () => NEVER, ...options },
      { identify: String, restoreKey: String, load: ask },
    );
    return { cache, asked, host, kinds: () => asked.map(({ kind }) => kind) };
  }

  it.each([
    [0, ['miss', 'background']],
    [1, ['miss']],
  ])('whose record is due in %i ms is asked for %j', (time, expected) => {
    const { cache, asked, kinds } = setUp();
    record(cache.get('k'));
    asked[0].give('old', { refreshAt: Date.now() + time });
    expect(kinds()).toEqual(expected);
  });

  it('is asked as for a miss on behalf of a reader who came after an invalidation', () => {
    const { cache, asked, kinds } = setUp();
    record(cache.get('k'));
    cache.invalidateTags('t');
    record(cache.get('k'));
    asked[0].give('old', { tags: ['t'] });
    expect(kinds()).toEqual(['miss', 'miss']);
  });

  it('is asked as for a miss when a watched key is invalidated', () => {
    const { cache, kinds } = setUp();
    record(cache.set('k', 1).watch('k'));
    cache.invalidate('k');
    expect(kinds()).toEqual(['miss']);
  });

  it('is asked as for a background refresh when a live source is taken up again', () => {
    const { cache, kinds } = setUp({ mode: 'live' });
    record(cache.set('k', 1).watch('k'));
    expect(kinds()).toEqual(['background']);
  });

  it("and tells of another instance's write keeps the old value from a new watcher", () => {
    const { cache, host } = setUp();
    const states = statesOf(cache.set('k', 'old'), 'k');
    host.outdate('k');
    expect(states).toEqual(['ready old', 'refreshing old']);
    expect(statesOf(cache, 'k')).toEqual(['loading']);
  });
});
