import { firstValueFrom, Subject } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { boom, record, statesOf } from '../support';
import { later, outcome, pass, settle, TIMEOUT, useMemoryFleet } from './support/memory-fleet';
import { LEASE_TIME } from './support/memory-store';

const fleet = useMemoryFleet();

/** Has each instance ask for `'k'`, one after another. */
async function askInTurn(instances, ask = ({ cache }) => record(cache.get('k'))) {
  const results = [];
  for (const instance of instances) {
    results.push(ask(instance));
    await settle();
  }
  return results;
}
const loadCounts = (instances) => instances.map(({ loads }) => loads.length);
const refresh = ({ cache }) => record(cache.refresh('k'));

describe('instances that miss one key', () => {
  it('share one load, however long it takes, and tell nobody of it', async () => {
    const [a, b, bystander] = await fleet.instances(3);
    bystander.cache.restore({ version: 1, size: 1, entries: [{ key: 'k', value: 'own' }] });
    const seen = await askInTurn([a, b]);
    await pass(3 * LEASE_TIME);
    a.loads[0].resolve('v');
    await settle();
    expect([seen.map(([value]) => value), b.loads, bystander.cache.peek('k')]).toEqual([
      ['v', 'v'],
      [],
      'own',
    ]);
    expect([a.backend.renewals.size, a.errors, b.errors]).toEqual([0, [], []]);
  });

  it('are answered in the time of two loads when that fails', async () => {
    const all = await fleet.instances(10, { load: () => later(300).then(() => Promise.reject(boom)) });
    const seen = all.map(({ cache }) => record(cache.get('k')));
    await pass(620);
    expect(seen).toEqual(all.map(() => [{ error: boom }]));
  });

  it('let just one take over from one that leaves, but do not stand in line for a third', async () => {
    const all = await fleet.instances(5);
    const seen = await askInTurn(all);
    seen[0].stop();
    await settle();
    expect(loadCounts(all)).toEqual([1, 1, 0, 0, 0]);
    seen[1].stop();
    await settle();
    expect(loadCounts(all)).toEqual([1, 1, 1, 1, 1]);
  });

  it('take over from one that has crashed, once its lease has lapsed', async () => {
    const [a, b] = await fleet.instances(2);
    await askInTurn([a, b]);
    a.backend.crash();
    await pass(LEASE_TIME - 200);
    expect(b.loads).toHaveLength(0);
    await pass(200);
    expect(b.loads).toHaveLength(1);
  });

  it('load for themselves after loadTimeout, and keep that result in memory', async () => {
    const [a, b] = [await fleet.instance(), await fleet.instance({ loadTimeout: 500 })];
    await askInTurn([a, b]);
    await pass(440);
    expect(b.loads).toHaveLength(0);
    await settle();
    b.loads[0].resolve('own');
    await settle();
    expect([b.cache.peek('k'), fleet.store.data.records.size]).toEqual(['own', 0]);
  });

  it('give back a lease that comes after the reader has left', async () => {
    const a = await fleet.instance();
    const seen = record(a.cache.get('k'));
    await pass(0);
    seen.stop();
    await settle();
    expect([a.loads, fleet.store.data.leases.size, a.backend.renewals.size]).toEqual([[], 0, 0]);
  });

  it('take no lease in live mode or with no loader', async () => {
    const feed = new Subject();
    const a = await fleet.instance({ mode: 'live', load: () => feed });
    const b = await fleet.instance({ load: undefined });
    await outcome(firstValueFrom(b.cache.set('k', 'stored').flush()));
    const seen = ['k', 'other'].map((key) => record(a.cache.watch(key)));
    expect([await outcome(b.get('missing')), fleet.store.data.leases.size]).toEqual(['nothing', 0]);
    feed.next('tick');
    expect([seen, await fleet.inTier('k')]).toEqual([[['stored', 'tick'], ['tick']], 'stored']);
  });
});

describe("another instance's change", () => {
  it.each([
    ['set', (cache) => cache.set('k', 'set'), ['refreshing old', 'ready set']],
    ['delete', (cache) => cache.delete('k'), ['absent']],
    ['clear', (cache) => cache.clear(), ['absent']],
    ['invalidate', (cache) => cache.invalidate('k'), ['loading', 'ready loaded']],
    ['invalidateTags', (cache) => cache.invalidateTags('t'), ['loading', 'ready loaded']],
    ['invalidateAll', (cache) => cache.invalidateAll(), ['loading', 'ready loaded']],
    ['invalidateTags of none', (cache) => cache.invalidateTags(), []],
    [
      'set of an expired value',
      (cache) => cache.set('k', 1, { expireAfterWrite: 0 }),
      ['loading', 'ready loaded'],
    ],
  ])('by %s reaches a watcher', async (_name, change, expected) => {
    const [a, b] = await fleet.instances(2, { load: () => 'loaded', tags: () => ['t'] });
    const states = statesOf(b.cache.set('k', 'old'), 'k');
    await settle();
    change(a.cache);
    await settle();
    expect([...states]).toEqual(['ready old', ...expected]);
  });

  it.each([
    ['set', (cache) => cache.set('k', 'later'), 'later'],
    ['invalidate', (cache) => cache.invalidate('k'), 'nothing'],
    ['invalidateTags', (cache) => cache.invalidateTags('t'), 'nothing'],
    ['clear', (cache) => cache.clear(), 'nothing'],
  ])('by %s wins over a slow load that does not hear of it', async (_name, change, expected) => {
    const [slow, other] = await fleet.instances(2, { tags: () => ['t'] });
    await askInTurn([slow]);
    slow.backend.messages.hold();
    change(other.cache);
    await settle();
    slow.loads[0].resolve('stale');
    slow.backend.messages.letGo();
    await settle();
    expect([slow.cache.has('k'), await fleet.inTier('k')]).toEqual([false, expected]);
  });

  it.each([(cache) => cache.clear(), (cache) => cache.delete('k')])(
    "that is heard of late does not take away a watcher's later write (%#)",
    async (remove) => {
      const [a, b] = await fleet.instances(2);
      const states = statesOf(a.cache.set('k', 1), 'k');
      await settle();
      a.backend.messages.hold();
      remove(b.cache);
      await settle();
      a.cache.set('k', 2);
      await settle();
      a.backend.messages.letGo();
      await settle();
      expect(states.slice(-3)).toEqual(['absent', 'loading', 'ready 2']);
    },
  );

  it.each([
    undefined,
    { type: 'new' },
    { type: 'write' },
    { type: 'remove', id: 'k' },
    { type: 'remove-all' },
    { type: 'remove-tagged' },
  ])('that is announced as %j empties memory, and is reported', async (notice) => {
    const a = await fleet.instance();
    a.cache.set('other', 1);
    a.backend.listener.notice(1, notice);
    expect([a.cache.size, a.errors.map(String)]).toEqual([
      0,
      [expect.stringMatching('foreign, or from a newer')],
    ]);
  });
});

describe('refresh', () => {
  it('takes only a load that began after the call', async () => {
    const [a, b] = await fleet.instances(2);
    const seen = await askInTurn([a, b], refresh);
    a.loads[0].resolve('before');
    await settle();
    b.loads[0].resolve('after');
    await settle();
    expect([seen.map(([value]) => value), b.cache.peek('k'), await outcome(a.get('k'))]).toEqual([
      ['before', 'after'],
      'after',
      'after',
    ]);
  });

  it("follows the other's load after all, if its own fails", async () => {
    const [a, b] = await fleet.instances(2);
    b.cache.set('k', 'old');
    await settle();
    await askInTurn([a, b], refresh);
    a.loads[0].resolve('theirs');
    await settle();
    expect(b.cache.peek('k')).toBe('old');
    b.loads[0].reject(boom);
    await settle();
    expect(await outcome(b.get('k'))).toBe('theirs');
  });

  it('announces a first load that it has shared', async () => {
    const [a, b, c] = await fleet.instances(3);
    c.cache.restore({ version: 1, size: 1, entries: [{ key: 'k', value: 'old' }] });
    const [abandoned] = await askInTurn([a]);
    b.backend.messages.hold();
    const [refreshed] = await askInTurn([b], refresh);
    abandoned.stop();
    await outcome(firstValueFrom(a.cache.get('k', () => 'new')));
    await settle();
    b.backend.messages.letGo();
    await settle();
    expect([refreshed[0], await outcome(c.get('k')), b.loads]).toEqual(['new', 'new', []]);
  });

  it('outdates the record when an older invalidation keeps its result from being stored', async () => {
    const [a, b] = await fleet.instances(2);
    a.backend.messages.hold();
    b.cache.invalidate('k');
    await outcome(firstValueFrom(b.cache.get('k', () => 'old')));
    await settle();
    const states = statesOf(a.cache, 'k');
    await settle();
    await askInTurn([a], refresh);
    a.backend.messages.letGo();
    await settle();
    expect(states.at(-1)).toBe('ready old');
    a.loads[0].resolve('new');
    await settle();
    expect([b.cache.has('k'), states.at(-1)]).toEqual([false, 'loading']);
  });

  it('in the background is shared, from the age of the record', async () => {
    const writer = await fleet.instance();
    writer.cache.set('k', 'old');
    await pass(1000);
    const [a, b] = await fleet.instances(2, { refreshAfterWrite: 1000 });
    const seen = await askInTurn([a, b]);
    a.loads[0].resolve('new');
    await settle();
    expect([seen.map(([value]) => value), b.loads, await outcome(b.get('k'))]).toEqual([
      ['old', 'old'],
      [],
      'new',
    ]);
  });

  it('at every read does not set two watchers off for ever', async () => {
    let loads = 0;
    const both = await fleet.instances(2, { refreshAfterWrite: 0, load: () => ++loads });
    await askInTurn(both, ({ cache }) => record(cache.watch('k')));
    await askInTurn(both, refresh);
    await pass(1000);
    expect(loads).toBeLessThan(8);
  });
});

describe('a record', () => {
  it("keeps its deadline, or else gets the reader's from its write", async () => {
    const writer = await fleet.instance();
    const writtenAt = Date.now();
    writer.cache
      .set('own', 1, { expireAfterWrite: 5000 })
      .set('none', 1)
      .set('lasting', 1, { expireAfterWrite: Infinity });
    const a = await fleet.instance({ expireAfterWrite: 1000, load: undefined });
    await outcome(firstValueFrom(a.cache.getMany(['own', 'none', 'lasting'])));
    expect(a.cache.dump().entries.map(({ expiresAt }) => expiresAt && expiresAt - writtenAt)).toEqual([
      5000,
      1000,
      undefined,
    ]);
    await pass(1000);
    expect(await outcome(a.get('none'))).toBe('nothing');
  });

  it('goes when its idle time has run out', async () => {
    (await fleet.instance({ expireAfterAccess: 500 })).cache.set('k', 'v');
    expect(await fleet.inTier('k')).toBe('v');
    await pass(500);
    expect(await fleet.inTier('k')).toBe('nothing');
  });

  it.each([
    [7, 'is corrupt or foreign'],
    [{ format: 1, writtenAt: 0, terms: {} }, 'is corrupt or foreign'],
    [{ format: 0, writtenAt: 0, terms: {}, value: 1 }, 'is corrupt or foreign'],
    [{ format: 1, terms: {}, value: 1 }, 'is corrupt or foreign'],
    [{ format: 1, writtenAt: 0, terms: { tags: 1 }, value: 1 }, 'is corrupt or foreign'],
    [{ format: 2 }, 'has format 2, from a newer release'],
  ])('that is %j is a miss, is reported, and is mended', async (payload, fault) => {
    fleet.store.data.records.set('k', { serial: 1, tags: [], until: Infinity, payload });
    const a = await fleet.instance({ load: () => 'loaded' });
    expect([await outcome(a.get('k')), await fleet.inTier('k')]).toEqual(['loaded', 'loaded']);
    expect(a.errors.map(String)).toEqual([expect.stringContaining(`record of "k" ${fault}`)]);
  });

  it('of another version stays, while those beside it share one load, until a refresh replaces it', async () => {
    (await fleet.instance({ tier: { version: 1 } })).cache.set('k', 'one');
    const [a, b] = await fleet.instances(2, { tier: { version: 2 } });
    const seen = await askInTurn([a, b]);
    a.loads[0].resolve('two');
    await settle();
    const inBoth = async () => [
      await fleet.inTier('k', { version: 1 }),
      await fleet.inTier('k', { version: 2 }),
    ];
    expect([seen[1][0], b.loads, await inBoth(), await fleet.inTier('k', { version: 3 })]).toEqual([
      'two',
      [],
      ['one', 'two'],
      'nothing',
    ]);
    await outcome(firstValueFrom(a.cache.refresh('k', () => 'refreshed')));
    expect(await inBoth()).toEqual(['nothing', 'refreshed']);
  });

  it('is not written for a class instance if the host needs classes, and only a set counts as lost', async () => {
    class User {
      name = 'Ada';
    }
    const a = await fleet.instance({ host: { needsClasses: true }, load: () => ({ user: new User() }) });
    await outcome(a.get('k'));
    await outcome(a.flush());
    expect([await fleet.inTier('k'), a.errors]).toMatchObject([
      'nothing',
      [{ code: 'ERR_TIER_NEEDS_CODEC', path: 'value.user' }],
    ]);
    await expect(outcome(firstValueFrom(a.cache.set('k', new User()).flush()))).rejects.toThrow(
      '"k" stays in memory only: value is an instance of User',
    );
  });
});

describe('a burst', () => {
  const keys = [...Array(1000).keys()];

  it('of misses that takes longer than the timeout is no outage, and goes in full calls, two at a time', async () => {
    const a = await fleet.instance({ load: (key) => key, delay: () => TIMEOUT / 8 });
    await pass(TIMEOUT);
    const found = firstValueFrom(a.cache.getMany(keys));
    await pass(TIMEOUT / 4 - 1);
    expect(fleet.store.calls.claim).toEqual([50, 50]);
    expect((await outcome(found)).size).toBe(1000);
    await outcome(a.flush());
    expect([a.errors, fleet.store.data.records.size]).toEqual([[], 1000]);
    expect(fleet.store.calls).toEqual({ claim: Array(20).fill(50), apply: Array(20).fill(50) });
  });

  it('of writes does not time out a read that waits behind it', async () => {
    const a = await fleet.instance({ load: undefined, maxSize: 1, policy: 'lru', delay: () => TIMEOUT / 8 });
    a.cache.setAll(keys.map((key) => [key, key]));
    expect([await outcome(a.get(998)), a.errors]).toEqual([998, []]);
  });

  it('of large values is cut by bytes, and read though each reply is short', async () => {
    const [a, b] = await fleet.instances(2, { load: undefined });
    const some = keys.slice(0, 5);
    await outcome(firstValueFrom(a.cache.setAll(some.map((key) => [key, 'x'.repeat(700_000)])).flush()));
    b.backend.answersPerReply = 2;
    expect((await outcome(firstValueFrom(b.cache.getMany(some)))).size).toBe(5);
    expect(fleet.store.calls).toEqual({ apply: [2, 2, 1], claim: [5, 3, 1] });
  });
});
