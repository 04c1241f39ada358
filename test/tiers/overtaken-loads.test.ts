import { firstValueFrom } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import { DONE, evictionsOf, record, statesOf } from '../support';
import { outcome, settle, useMemoryFleet } from './support/memory-fleet';

const fleet = useMemoryFleet();

/** Puts a value in an instance's memory alone. */
const holdInMemory = ({ cache }, key, value) =>
  cache.restore({ version: 1, size: 1, entries: [{ key, value }] });

/** Starts a call on `'k'`, which takes the lease, and only then lets the instance hear of an earlier change. */
async function hearLate(instance, change, call) {
  instance.backend.messages.hold();
  change();
  await settle();
  const seen = record(instance.cache[call]('k'));
  await settle();
  expect(fleet.leasedKeys()).toEqual(['k']);
  instance.backend.messages.letGo();
  await settle();
  return seen;
}

describe('a load whose result will not be stored', () => {
  it.each([
    ['get', 'invalidate', (cache) => cache.invalidate('k'), 1],
    ['get', 'invalidateAll', (cache) => cache.invalidateAll(), 0],
    ['refresh', 'invalidate', (cache) => cache.invalidate('k'), 1],
    ['refresh', 'clear', (cache) => cache.clear(), 0],
  ])('by %s stops renewing its lease after %s, and answers its caller', async (call, _name, change, left) => {
    const a = await fleet.instance();
    const seen = record(a.cache[call]('k'));
    record(a.cache.get('other'));
    await settle();
    change(a.cache);
    await settle();
    expect(a.backend.renewals.size).toBe(left);
    a.loads[0].resolve('v');
    expect([...seen]).toEqual(['v', DONE]);
  });

  it.each([
    ['get', 'an invalidation', (cache) => cache.invalidate('k')],
    ['get', 'an invalidation of all', (cache) => cache.invalidateAll()],
    ['refresh', 'a deletion', (cache) => cache.delete('k')],
    ['refresh', 'a write', (cache) => cache.set('k', 'set')],
  ])('by %s gives its lease back on hearing late of %s', async (call, _name, change) => {
    const [a, b] = await fleet.instances(2);
    await hearLate(a, () => change(b.cache), call);
    expect([fleet.leasedKeys(), a.loads[0].open]).toEqual([[], true]);
  });

  it("by get gives its lease back on hearing late of another's refresh", async () => {
    const [a, b] = [await fleet.instance(), await fleet.instance({ expireAfterWrite: 20 })];
    await hearLate(a, () => record(b.cache.refresh('k', () => 'short-lived')), 'get');
    expect(fleet.leasedKeys()).toEqual([]);
  });

  it('by get gives its lease back when all memory is in doubt, while a refresh keeps its own', async () => {
    const a = await fleet.instance();
    a.cache.set('held', 1);
    record(a.cache.get('missed'));
    record(a.cache.refresh('refreshed'));
    await settle();
    const evictions = evictionsOf(a.cache);
    a.backend.listener.notice(1, { type: 'from a newer release' });
    await settle();
    expect([fleet.leasedKeys(), evictions]).toEqual([['refreshed'], ['held=1 invalidated']]);
  });

  it('asks for no lease, if that is known before it has asked', async () => {
    const a = await fleet.instance();
    const claim = vi.spyOn(a.backend, 'claim');
    record(a.cache.getMany(['k', 'other']));
    a.cache.invalidate('k');
    await settle();
    const wanted = claim.mock.calls.flat(2).map(({ id, wants }) => [id, wants]);
    expect(Object.fromEntries(wanted)).toEqual({ k: 'record', other: 'record-or-lease' });
  });

  it("by refresh leaves in place the other's write that overtook it", async () => {
    const [a, b] = await fleet.instances(2);
    record(a.cache.refresh('k'));
    await settle();
    b.cache.set('k', 'later');
    await settle();
    a.loads[0].resolve('earlier');
    await settle();
    expect([b.cache.peek('k'), await fleet.inTier('k')]).toEqual(['later', 'later']);
  });

  it("by refresh does not keep its instance from following another's", async () => {
    const [a, b] = await fleet.instances(2);
    record(a.cache.refresh('k'));
    await settle();
    a.cache.delete('k');
    const states = statesOf(a.cache.set('k', 'set'), 'k');
    await settle();
    record(b.cache.refresh('k', () => 'theirs'));
    await settle();
    expect([states.at(-1), a.loads[0].open]).toEqual(['ready theirs', true]);
  });
});

describe('an instance that waits for a lease', () => {
  it('loads as soon as an invalidation of all has voided that', async () => {
    const [a, b, c] = await fleet.instances(3);
    a.backend.messages.hold();
    record(a.cache.get('k'));
    await settle();
    record(b.cache.get('k'));
    await settle();
    expect(b.loads).toHaveLength(0);
    c.cache.invalidateAll();
    await settle();
    expect(b.loads).toHaveLength(1);
  });
});

describe('a read that is on its way back with the old record', () => {
  it("does not show that to a watcher who has heard of another's refresh", async () => {
    const [a, b] = await fleet.instances(2);
    b.cache.set('k', 'old');
    await settle();
    a.backend.replies.hold();
    const states = statesOf(a.cache, 'k');
    await settle();
    await outcome(firstValueFrom(b.cache.refresh('k', () => 'new')));
    await settle();
    a.backend.replies.letGo();
    await settle();
    expect([...states]).toEqual(['loading', 'ready new']);
  });
});

describe("another instance's set", () => {
  it('reaches a watcher at once, though a refresh is under way', async () => {
    const [a, b] = await fleet.instances(2);
    const values = record(a.cache.set('k', 'old').watch('k'));
    record(a.cache.refresh('k'));
    await settle();
    b.cache.set('k', 'set');
    await settle();
    expect([...values]).toEqual(['old', 'set']);
  });
});

describe('a refresh that an older invalidation keeps from being stored', () => {
  async function overtakenRefresh() {
    const [a, b] = await fleet.instances(2);
    await hearLate(a, () => b.cache.invalidate('k'), 'refresh');
    return [a, b];
  }

  it('invalidates what its own instance has read meanwhile', async () => {
    const [a, b] = await fleet.instances(2);
    const reload = () => {
      b.cache.invalidate('k');
      record(b.cache.get('k', () => 'old'));
    };
    await hearLate(a, reload, 'refresh');
    expect(await outcome(a.get('k'))).toBe('old');
    const evictions = evictionsOf(a.cache);
    a.loads[0].resolve('new');
    await settle();
    expect(evictions).toEqual(['k=old invalidated']);
  });

  it('has a read that waited behind it load with no lease, and so hold nobody up', async () => {
    const [a, b] = await overtakenRefresh();
    record(a.cache.get('k'));
    await settle();
    a.loads[0].resolve('new');
    await settle();
    record(b.cache.get('k'));
    await settle();
    expect([a.loads.length, b.loads.length]).toEqual([2, 1]);
  });

  it("does not keep the next refresh from removing the others' old values", async () => {
    const [a, b] = await overtakenRefresh();
    const next = record(a.cache.refresh('k'));
    await settle();
    a.loads[0].resolve('first');
    await settle();
    holdInMemory(b, 'k', 'first');
    a.loads[1].resolve('second');
    await settle();
    expect([[...next], b.cache.has('k')]).toEqual([['second', DONE], false]);
  });
});
