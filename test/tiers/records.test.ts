import { firstValueFrom, Subject } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { sideId } from '../../src/tiers/shared/ids';
import { boom, record } from '../support';
import { outcome, pass, settle, useMemoryFleet } from './support/memory-fleet';

const fleet = useMemoryFleet();

/** A call reaches the store in one millisecond, and its answer comes back in another. */
const ROUND_TRIP = 2;

/** Stores a record that the store itself never expires, as if its clock were behind. */
function store(id, fields, serial = 1) {
  const payload = { format: 1, writtenAt: Date.now(), terms: {}, value: 'stored', ...fields };
  fleet.store.data.records.set(id, { serial, tags: [], until: Infinity, payload });
}

/** Gives an instance, in memory alone, a value of `'k'` that is due for a refresh. */
const holdDueValue = ({ cache }) =>
  cache.restore({ version: 1, size: 1, entries: [{ key: 'k', value: 'due', refreshAt: Date.now() }] });

describe('a record', () => {
  it('is filed under the tags of its entry, and no others', async () => {
    const a = await fleet.instance();
    a.cache.set('tagged', 1, { tags: ['t'] }).set('plain', 1);
    await settle();
    expect([...fleet.store.data.records.values()].map(({ tags }) => tags)).toEqual([['t'], []]);
  });

  it.each([
    ['a hit just before its deadline', 1, 'stored'],
    ['a miss at its deadline', 0, 'loaded'],
  ])('is %s', async (_name, timeLeft, expected) => {
    const a = await fleet.instance({ load: () => 'loaded' });
    store('k', { terms: { expiresAt: Date.now() + ROUND_TRIP + timeLeft } });
    expect(await outcome(a.get('k'))).toBe(expected);
  });

  it("with no deadline gets one from the reader's function for expireAfterWrite", async () => {
    const a = await fleet.instance({ expireAfterWrite: () => 1000 });
    store('k');
    expect(await outcome(a.get('k'))).toBe('stored');
    await pass(1000);
    expect(a.cache.has('k')).toBe(false);
  });

  it.each([
    ['set at that very time is due', { writtenAt: 0 }, 1],
    ['set just after is not', { writtenAt: 1 }, 0],
    ['whose load began just before is due', { askedAt: -1, writtenAt: 5 }, 1],
    ['whose load began at that very time is not', { askedAt: 0, writtenAt: 5 }, 0],
  ])('that is read after revalidateOn, and was %s', async (_name, offsets, loads) => {
    const resumed = new Subject();
    const a = await fleet.instance({ revalidateOn: resumed });
    record(a.cache.set('watched', 1).watch('watched'));
    resumed.next();
    const times = Object.entries(offsets).map(([name, offset]) => [name, Date.now() + offset]);
    store('k', Object.fromEntries(times));
    await settle();
    expect(await outcome(a.get('k'))).toBe('stored');
    await settle();
    expect(a.loads.filter(({ key }) => key === 'k')).toHaveLength(loads);
  });

  it('that cannot be encoded is reported with the reason as its cause', async () => {
    const a = await fleet.instance();
    a.backend.encode = () => {
      throw boom;
    };
    a.cache.set('k', 1);
    await settle();
    expect(a.errors.map(({ cause }) => cause)).toEqual([boom]);
  });
});

describe('a background refresh', () => {
  it.each([
    ['takes a record that is not yet due', 1, ['stored', 0]],
    ['passes over a record that has just become due', 0, ['due', 1]],
  ])('%s', async (_name, timeLeft, expected) => {
    const a = await fleet.instance();
    holdDueValue(a);
    store('k', { terms: { refreshAt: Date.now() + ROUND_TRIP + timeLeft } });
    record(a.cache.get('k'));
    await settle();
    expect([a.cache.peek('k'), a.loads.length]).toEqual(expected);
  });
});

describe("beside another version's record", () => {
  const tier = { version: 2 };

  it('a background refresh passes over its own record that is due', async () => {
    const a = await fleet.instance({ tier, load: () => 'loaded' });
    holdDueValue(a);
    store('k', { version: 1 });
    store(sideId('k', 1, 2), { version: 2, terms: { refreshAt: Date.now() } }, 2);
    record(a.cache.get('k'));
    await settle();
    expect([a.cache.peek('k'), await fleet.inTier('k', { version: 1 })]).toEqual(['loaded', 'stored']);
  });

  it("a record of a third version in this one's place is replaced", async () => {
    const a = await fleet.instance({ tier, load: () => 'loaded' });
    store('k', { version: 1 });
    store(sideId('k', 1, 2), { version: 3 }, 2);
    expect([await outcome(a.get('k')), await fleet.inTier('k', tier)]).toEqual(['loaded', 'loaded']);
    expect(fleet.store.data.records.size).toBe(2);
  });

  it("those who share a load go on waiting when the other version's refresh fails", async () => {
    const other = await fleet.instance({ tier: { version: 1 } });
    const [a, b] = await fleet.instances(2, { tier });
    store('k', { version: 1 });
    record(other.cache.refresh('k'));
    record(a.cache.get('k'));
    await settle();
    const seen = record(b.cache.get('k'));
    await settle();
    other.loads[0].reject(boom);
    await settle();
    a.loads[0].resolve('shared');
    await settle();
    expect([seen[0], b.loads]).toEqual(['shared', []]);
  });

  it('a refresh replaces that record, even if it was loaded while the refresh waited', async () => {
    const other = await fleet.instance({ tier: { version: 1 } });
    const a = await fleet.instance({ tier, load: () => 'refreshed' });
    const abandoned = record(other.cache.get('k'));
    await settle();
    a.backend.messages.hold();
    record(a.cache.refresh('k'));
    await settle();
    abandoned.stop();
    await outcome(firstValueFrom(other.cache.get('k', () => 'other shape')));
    await settle();
    a.backend.messages.letGo();
    await settle();
    expect([await fleet.inTier('k', { version: 1 }), await fleet.inTier('k', tier)]).toEqual([
      'nothing',
      'refreshed',
    ]);
  });
});
