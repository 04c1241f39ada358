import { describe, expect, it } from 'vitest';
import { catchUnhandled, DONE, record, statesOf } from '../support';
import { outcome, settle, useMemoryFleet } from './support/memory-fleet';

const fleet = useMemoryFleet();

describe('revalidate', () => {
  const keys = ['a', 'b', 'c'];

  it.each([
    ['a key', { key: 'a' }, ['a']],
    ['a tag', { tags: ['of b'] }, ['b']],
    ['all', undefined, keys],
  ])('of %s voids those records alone, and has the others refresh them', async (_name, selection, due) => {
    const [a, b] = await fleet.instances(2, { tags: (_value, key) => [`of ${key}`] });
    b.cache.setAll(keys.map((key) => [key, 'old']));
    await settle();
    a.cache.revalidate(selection);
    await settle();
    const read = keys.map((key) => record(b.cache.get(key))[0]);
    await settle();
    expect([read, b.loads.map(({ key }) => key)]).toEqual([['old', 'old', 'old'], due]);
    expect(fleet.store.calls.claim).toEqual([due.length]);
  });
});

describe('an empty list of tags', () => {
  it.each([
    ['invalidateTags', (cache) => cache.invalidateTags()],
    ['revalidate', (cache) => cache.revalidate({ tags: [] })],
  ])('for %s sends nothing to the tier', async (_name, change) => {
    const a = await fleet.instance();
    change(a.cache);
    await settle();
    expect(fleet.store.calls.apply).toEqual([]);
  });
});

describe("a removal that is heard of after the instance's own, later, writes", () => {
  async function hearLate(remove) {
    const [a, b] = await fleet.instances(2);
    a.backend.messages.hold();
    remove(b.cache);
    await settle();
    a.cache.set('k', 1).set('other', 2);
    const states = statesOf(a.cache, 'k');
    await settle();
    a.backend.messages.letGo();
    await settle();
    return { ...a, states };
  }

  it('leaves the other keys in memory', async () => {
    const { cache, states } = await hearLate((cache) => cache.delete('k'));
    expect([states.at(-1), cache.peek('other')]).toEqual(['ready 1', 2]);
  });

  it('costs a watcher one read, if it is an invalidation', async () => {
    const { states } = await hearLate((cache) => cache.invalidate('k'));
    expect([[...states], fleet.store.calls.claim]).toEqual([['ready 1', 'loading', 'ready 1'], [1]]);
  });
});

describe('in live mode', () => {
  it("a watcher gets another instance's write from the tier, and then its source again", async () => {
    const [a, b] = await fleet.instances(2, { mode: 'live' });
    const values = record(a.cache.watch('k'));
    await settle();
    a.loads[0].emit('first');
    b.cache.set('k', 'set');
    await settle();
    a.loads[1].emit('next');
    expect([...values]).toEqual(['first', 'set', 'next']);
  });

  it('a refresh subscribes the source at once, and does not ask the tier', async () => {
    const a = await fleet.instance({ mode: 'live' });
    const seen = record(a.cache.refresh('k'));
    a.loads[0].emit('v');
    await settle();
    expect([[...seen], fleet.store.calls.claim]).toEqual([['v', DONE], []]);
  });

  it('a refresh whose source is empty leaves the record', async () => {
    const unhandled = catchUnhandled();
    const a = await fleet.instance({ mode: 'live' });
    const seen = record(a.cache.set('k', 'set').refresh('k'));
    a.loads[0].complete();
    await outcome(a.flush());
    expect([[...seen], await fleet.inTier('k'), unhandled]).toEqual([[DONE], 'set', []]);
  });
});
