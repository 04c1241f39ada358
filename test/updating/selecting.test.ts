import { describe, expect, it, vi } from 'vitest';
import { CacheAdapter } from '../../src/devtools/cache-adapter';
import { boom, catchUnhandled, DONE, explode, record, statesOf, tick, useVirtualTime } from '../support';
import { adding, SELECTIONS, setUp, write } from './support';

useVirtualTime();

const optimistic = adding('x');
const result = (saved) => saved;

describe.each(SELECTIONS)('a write that selects by %s', (_name, selection) => {
  it('lies over a value that is loaded meanwhile, and that only watchers hold', () => {
    const { cache, loads } = setUp({ expireAfterWrite: 0 });
    const watched = record(cache.watch('k'));
    write(cache, selection, { optimistic });
    loads[0].resolve('a');
    expect(watched).toEqual(['ax']);
  });

  it("does not lie over another key's value that only watchers hold", () => {
    const { cache, loads } = setUp({ expireAfterWrite: 0 });
    const watched = record(cache.watch('other'));
    write(cache, selection, { optimistic });
    loads[0].resolve('o');
    expect(watched).toEqual(['o']);
  });

  it('lies over a value that is set meanwhile, and is only held weakly', () => {
    const { cache } = setUp({ maxWeight: 1, weigh: () => 2, weakOverflow: true });
    const list = ['a'];
    write(cache, selection, { optimistic: (items) => [...items, 'x'] });
    cache.set('k', list);
    expect([cache.getIfPresent('k'), list]).toEqual([['a', 'x'], ['a']]);
  });

  it('takes no notice of a value that nothing holds', () => {
    const { cache } = setUp({ expireAfterWrite: 0 });
    const saving = write(cache, selection, { optimistic, result });
    cache.set('k', 'a');
    saving.succeed('saved');
    expect([saving.seen, cache.size]).toEqual([['saved', DONE], 0]);
  });

  it('stores its result for a key that got its first value meanwhile', () => {
    const { cache } = setUp();
    const saving = write(cache, selection, { optimistic, result });
    cache.set('k', 'a');
    saving.succeed('saved');
    expect(cache.peek('k')).toBe('saved');
  });

  it('keeps its layer through invalidateAll', () => {
    const { cache } = setUp();
    write(cache.set('k', 'a'), selection, { optimistic });
    cache.invalidateAll();
    expect(cache.set('k', 'b').getIfPresent('k')).toBe('bx');
  });

  it('keeps its layer when another key is deleted', () => {
    const { cache } = setUp();
    write(cache.set('k', 'a').set('other', 'o'), selection, { optimistic });
    expect([cache.delete('other'), cache.getIfPresent('k')]).toEqual([true, 'ax']);
  });

  it.each([
    ['delete', (cache) => cache.delete('k')],
    ['clear', (cache) => cache.clear()],
  ])('is called off by %s though the key has no value yet', (_call, logOut) => {
    const { cache } = setUp();
    const saving = write(cache, selection, { optimistic, result });
    logOut(cache);
    expect(cache.set('k', 'new').getIfPresent('k')).toBe('new');
    saving.succeed('saved');
    expect(cache.peek('k')).toBe('new');
  });

  it('does not come back over a later value once it has succeeded', () => {
    const { cache } = setUp();
    write(cache.set('k', 'a'), { key: 'other' });
    write(cache, selection, { optimistic }).succeed();
    expect(cache.set('k', 'b').getIfPresent('k')).toBe('b');
  });

  it('does not come back beneath a later write once it has succeeded', () => {
    const { cache } = setUp();
    write(cache.set('k', 'a'), { key: 'other' });
    write(cache, selection, { optimistic }).succeed();
    write(cache, selection, { optimistic: adding('y') });
    expect(cache.set('k', 'b').getIfPresent('k')).toBe('by');
  });
});

describe('a write whose predicate picks only a later value', () => {
  const isB = { where: (text) => text.startsWith('b') };

  it('goes beneath the writes that began after it', () => {
    const { cache } = setUp();
    write(cache.set('k', 'a'), isB, { optimistic });
    write(cache, { key: 'k' }, { optimistic: adding('y') });
    expect(cache.getIfPresent('k')).toBe('ay');
    expect(cache.set('k', 'b').getIfPresent('k')).toBe('bxy');
  });

  it('has no result applied to it, if it succeeded before that value came', () => {
    const { cache } = setUp();
    const earlier = write(cache.set('k', 'a'), { key: 'k' });
    write(cache, isB, { result: (saved, text) => text + saved }).succeed('y');
    cache.set('k', 'by');
    earlier.succeed();
    expect(cache.peek('k')).toBe('by');
  });

  it('takes a throw of the predicate for a yes', () => {
    const { cache } = setUp();
    write(cache, { where: explode }, { optimistic });
    expect(cache.set('k', 'a').getIfPresent('k')).toBe('ax');
  });
});

describe('a key object', () => {
  const byId = { keyOf: ({ id }) => id, tags: () => ['t'] };

  it('that is changed during a write is given to neither function, and its entry is revalidated', () => {
    const unhandled = catchUnhandled();
    const { cache } = setUp(byId);
    const key = { id: 1 };
    const options = { optimistic: vi.fn(optimistic), result: vi.fn(result) };
    const saving = write(cache.set({ id: 1 }, 'a'), { key }, options);
    key.id = 2;
    expect(cache.set({ id: 1 }, 'b').getIfPresent({ id: 1 })).toBe('b');
    saving.succeed('saved');
    tick(1);
    expect(options.optimistic).toHaveBeenCalledOnce();
    expect(options.result).not.toHaveBeenCalled();
    expect([cache.peek({ id: 1 }), cache.describe({ id: 1 }).refreshAt, unhandled]).toEqual(['b', 0, []]);
  });

  it('that was changed before a write is not given to optimistic', () => {
    const { cache } = setUp(byId);
    const key = { id: 1 };
    cache.set(key, 'a');
    key.id = 2;
    const saving = write(cache, { tags: ['t'] }, { optimistic: explode });
    expect([saving.seen, cache.getIfPresent({ id: 1 })]).toEqual([[], 'a']);
  });

  it("keeps its tenant's entry, though keyOf reads another tenant when the answer comes", () => {
    let tenant = 'first';
    const { cache } = setUp({ ...byId, keyOf: ({ id }) => `${tenant} ${id}` });
    const saving = write(cache.set({ id: 1 }, 'a'), { key: { id: 1 } }, { result });
    tenant = 'second';
    saving.succeed('saved');
    expect(cache.has({ id: 1 })).toBe(false);
    tenant = 'first';
    expect(cache.peek({ id: 1 })).toBe('saved');
  });
});

describe('of two writes on a key', () => {
  it('the later takes only its own layer with it if it fails', () => {
    const { cache } = setUp();
    write(cache.set('k', 'a'), { key: 'k' }, { optimistic });
    write(cache, { key: 'k' }, { optimistic: adding('y') }).fail();
    expect(cache.getIfPresent('k')).toBe('ax');
  });

  it('neither has optimistic called if the value has gone between them', () => {
    const { cache } = setUp();
    const edit = vi.fn(() => 'edited');
    write(cache.set('k', 'a'), { key: 'k' }, { optimistic: edit });
    cache.invalidate('k');
    write(cache, { key: 'k' }, { optimistic: edit });
    expect(edit.mock.calls).toEqual([['a', 'k']]);
  });

  it('the later does not fail the earlier if its result throws, and that is reported', () => {
    const unhandled = catchUnhandled();
    const { cache } = setUp();
    const earlier = write(cache.set('k', 'a'), { key: 'k' });
    const later = write(cache, { key: 'k' }, { result: explode });
    later.succeed('second');
    earlier.succeed('first');
    tick(1);
    expect([earlier.seen, later.seen, unhandled]).toEqual([['first', DONE], ['second', DONE], [boom]]);
  });

  it('both are counted for the devtools, on that key alone', () => {
    const { cache } = setUp();
    statesOf(cache.set('k', 'a').set('other', 'o'), 'k');
    write(cache, { key: 'k' }, { optimistic });
    write(cache, { key: 'k' });
    const adapter = new CacheAdapter(cache);
    expect(adapter.factsOf('k')).toMatchObject({ pendingWrites: 2, layered: { value: 'ax' } });
    expect(adapter.factsOf('other').pendingWrites).toBe(0);
  });
});
