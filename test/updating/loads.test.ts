import { describe, expect, it, vi } from 'vitest';
import { boom, catchUnhandled, DONE, explode, record, statesOf, tick, useVirtualTime } from '../support';
import { adding, SELECTIONS, setUp, write } from './support';

useVirtualTime();

const optimistic = adding('x');
const result = (saved) => saved;

describe.each(SELECTIONS)('a first load that ends after a write by %s', (_name, selection) => {
  it.each([
    ['has failed', { optimistic }, 'fail'],
    ['has neither function', {}, 'succeed'],
  ])('is stored as it is, and refreshed, if that %s', (_how, options, end) => {
    const { cache, loads } = setUp();
    const states = statesOf(cache, 'k');
    write(cache, selection, options)[end]();
    loads[0].resolve('a');
    expect(states).toEqual(['loading', 'refreshing a']);
  });

  it('is stored as it is if optimistic throws on it, and that is reported', () => {
    const unhandled = catchUnhandled();
    const { cache, loads } = setUp();
    const reader = record(cache.get('k'));
    write(cache, selection, { optimistic: explode }).succeed();
    loads[0].resolve('a');
    tick(1);
    expect([reader, unhandled]).toEqual([['a', DONE], [boom]]);
  });

  it('is left alone if clear has called that off', () => {
    const { cache, loads } = setUp();
    const saving = write(cache, selection, { optimistic });
    cache.clear();
    const states = statesOf(cache, 'k');
    saving.succeed();
    loads[0].resolve('new');
    expect(states).toEqual(['loading', 'ready new']);
  });
});

describe('a load', () => {
  it('does not have a write applied to it that still waits for an earlier one', () => {
    const { cache, loads } = setUp();
    record(cache.get('k'));
    const earlier = write(cache, { key: 'k' });
    write(cache, { key: 'k' }, { result: (saved, text) => text + saved }).succeed('y');
    loads[0].resolve('a');
    expect(cache.peek('k')).toBe('a');
    earlier.succeed();
    expect(cache.peek('k')).toBe('ay');
  });

  it('is weighed only once, though a write on another key has succeeded meanwhile', () => {
    const weigh = vi.fn(() => 1);
    const { cache, loads } = setUp({ weigh });
    record(cache.get('other'));
    write(cache, { key: 'k' }, { optimistic }).succeed();
    loads[0].resolve('o');
    expect(weigh).toHaveBeenCalledOnce();
  });

  it('does not replace a value if just one of its writes has a layer', () => {
    const { cache, loads } = setUp();
    write(cache.set('k', 'a'), { key: 'k' }, { optimistic });
    write(cache, { key: 'k' });
    record(cache.refresh('k'));
    loads[0].resolve('b');
    expect(cache.peek('k')).toBe('a');
  });

  it('goes on for its waiters when a write with no options ends', () => {
    const { cache, loads } = setUp();
    const refreshed = record(cache.set('k', 'a').refresh('k'));
    write(cache, { key: 'k' }).succeed();
    loads[0].resolve('b');
    expect(refreshed).toEqual(['b', DONE]);
  });

  it("that is not stored has the layer for its waiter, and leaves the other readers' object as it was", () => {
    const { cache, loads } = setUp();
    const waiter = record(cache.get('k'));
    cache.invalidate('k');
    write(cache.set('k', ['new']), { key: 'k' }, { optimistic: (list) => [...list, 'x'] });
    const shown = cache.getIfPresent('k');
    loads[0].resolve(['old']);
    expect(waiter).toEqual([['old', 'x'], DONE]);
    expect(cache.getIfPresent('k')).toBe(shown);
  });
});

describe('a result makes up for no refresh', () => {
  it('of a key that was due', () => {
    const { cache } = setUp({ refreshAfterWrite: 10 });
    const saving = write(cache.set('k', 'a'), { key: 'k' }, { result });
    tick(10);
    saving.succeed('saved');
    expect([cache.peek('k'), cache.describe('k').refreshAt]).toEqual(['saved', 10]);
  });

  it('that was under way', () => {
    const { cache } = setUp();
    record(cache.set('k', 'a').refresh('k'));
    write(cache, { key: 'k' }, { result }).succeed('saved');
    expect([cache.peek('k'), cache.describe('k').refreshAt]).toEqual(['saved', 0]);
  });
});

describe('a layer that is stored', () => {
  it('does not make an entry of a value that only watchers hold', () => {
    const { cache, loads } = setUp({ expireAfterWrite: 0 });
    const watched = record(cache.watch('k'));
    loads[0].resolve('a');
    write(cache, { key: 'k' }, { optimistic }).succeed();
    expect([watched, cache.has('k')]).toEqual([['a', 'ax'], false]);
  });

  it('does not bring back a value that has expired while result ran', () => {
    const { cache } = setUp({ expireAfterWrite: 10 });
    const saving = write(cache.set('k', 'a'), { key: 'k' }, { optimistic, result: () => tick(10) });
    saving.succeed('saved');
    expect([saving.seen, cache.has('k')]).toEqual([['saved', DONE], false]);
  });
});

describe('a live source', () => {
  it('may stay quiet after one write upon another', () => {
    const { cache, loads } = setUp({ mode: 'live' });
    const states = statesOf(cache, 'k');
    loads[0].emit('a');
    write(cache, { key: 'k' }).succeed();
    write(cache, { key: 'k' }).succeed();
    expect(states).toEqual(['loading', 'ready a']);
    expect(loads.map(({ open }) => open)).toEqual([false, false, true]);
  });

  it('owes a new value after a write if its last one was not stored', () => {
    const { cache, loads } = setUp({ mode: 'live', expireAfterWrite: 0 });
    const states = statesOf(cache, 'k');
    loads[0].emit('a');
    write(cache, { key: 'k' }).succeed();
    loads[1].emit('b');
    expect(states).toEqual(['loading', 'ready a', 'refreshing a', 'ready b']);
  });
});
