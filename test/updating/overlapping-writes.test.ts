import { describe, expect, it } from 'vitest';
import { record, statesOf } from '../support';
import { adding, SELECTIONS, setUp, write } from './support';

const result = (saved) => saved;
const to = (value) => () => value;

describe.each(SELECTIONS)('overlapping writes that select by %s', (_name, selection) => {
  it.each([
    ['in order', [0, 1]],
    ['in reverse', [1, 0]],
  ])('show a box ticked, unticked and nothing else, if answered %s with a refresh between', (_how, order) => {
    const { cache, loads } = setUp();
    const watched = record(cache.set('k', false).watch('k'));
    const writes = [true, false].map((ticked) => write(cache, selection, { optimistic: to(ticked), result }));
    const answer = (index) => writes[index].succeed(index === 0);
    answer(order[0]);
    record(cache.refresh('k'));
    loads[0].resolve(true);
    answer(order[1]);
    loads[1].resolve(false);
    expect([watched, loads.length]).toEqual([[false, true, false], 2]);
  });

  it('lose only the layer of the one that fails, and are revalidated once, after the last', () => {
    const { cache, loads } = setUp();
    const states = statesOf(cache.set('k', '-'), 'k');
    const [x, y, z] = ['x', 'y', 'z'].map((letter) =>
      write(cache, selection, { optimistic: adding(letter), result }),
    );
    z.succeed('-z');
    x.fail();
    expect(loads.length).toBe(0);
    y.succeed('-y');
    expect([states.slice(3), loads.length]).toEqual([['ready -xyz', 'ready -yz', 'refreshing -yz'], 1]);
  });

  it('store the result of one that has no layer when the earlier one ends', () => {
    const { cache } = setUp();
    const first = write(cache.set('k', '-'), selection, { optimistic: adding('x') });
    write(cache, selection, { result: (saved, stored) => stored + saved }).succeed('y');
    expect(cache.getIfPresent('k')).toBe('-x');
    first.succeed();
    expect(cache.peek('k')).toBe('-xy');
  });

  it('keep their order on a value that is first loaded after the later one has succeeded', () => {
    const { cache, loads } = setUp();
    const [tick, untick] = [true, false].map((ticked) => write(cache, selection, { optimistic: to(ticked) }));
    untick.succeed();
    const watched = record(cache.watch('k'));
    loads[0].resolve(false);
    tick.succeed();
    expect(watched).toEqual([false]);
  });

  it('keep their order on a load that lands after both', () => {
    const { cache, loads } = setUp();
    const watched = record(cache.watch('k'));
    const [tick, untick] = [true, false].map((ticked) => write(cache, selection, { optimistic: to(ticked) }));
    untick.succeed();
    tick.succeed();
    loads[0].resolve(true);
    expect(watched).toEqual([false]);
  });

  it('are called off by a delete only if they began before it', () => {
    const { cache } = setUp();
    const before = write(cache.set('k', '-'), selection, { optimistic: adding('x') });
    cache.delete('k');
    const after = write(cache.set('k', '+'), selection, { optimistic: adding('y') });
    after.succeed();
    expect(cache.peek('k')).toBe('+y');
    before.succeed();
    expect(cache.peek('k')).toBe('+y');
  });
});

it('keeps a layer on an entry that an earlier write has moved out of its selection', () => {
  const { cache } = setUp();
  const open = { where: (text) => !text.includes('x') };
  const watched = record(cache.set('k', '-').watch('k'));
  const [x] = ['x', 'y'].map((letter) => write(cache, open, { optimistic: adding(letter) }));
  x.succeed();
  expect(watched).toEqual(['-', '-x', '-xy']);
});

it('does not hold up a write on one key for an earlier write on another', () => {
  const { cache, loads } = setUp();
  write(cache.set('a', '-').set('b', '-'), { key: 'a' }, { optimistic: adding('x') });
  write(cache, { key: 'b' }, { optimistic: adding('y'), result }).succeed('saved');
  expect([cache.peek('b'), cache.getIfPresent('b'), loads.length]).toEqual(['saved', 'saved', 0]);
});

it('stores the result for a key that is due, while a write on another key is under way', () => {
  const { cache } = setUp({ refreshAfterWrite: 0 });
  write(cache.set('a', '-').set('b', '-'), { key: 'a' }, { optimistic: adding('x') });
  write(cache, { key: 'b' }, { optimistic: adding('y'), result }).succeed('saved');
  expect(cache.peek('b')).toBe('saved');
});

it('does not let equals hide an edit, or keep a refused one', () => {
  const { cache } = setUp({ equals: (old, next) => old.revision === next.revision });
  const watched = record(cache.set('k', { revision: 1 }).watch('k'));
  const [a, b] = [{ a: 1 }, { b: 1 }].map((edit) =>
    write(cache, { key: 'k' }, { optimistic: (old) => ({ ...old, ...edit }) }),
  );
  a.fail();
  b.succeed();
  expect(watched.slice(2)).toEqual([
    { revision: 1, a: 1, b: 1 },
    { revision: 1, b: 1 },
  ]);
});

it("keeps an earlier write's edit that reached the key only with its first load", () => {
  const { cache, loads } = setUp();
  const watched = record(cache.watch('k'));
  const x = write(cache, { tags: ['k'] }, { optimistic: adding('x') });
  const y = write(cache, { key: 'k' }, { optimistic: adding('y'), result });
  x.succeed();
  loads[0].resolve('-');
  y.succeed('-y');
  expect(watched).toEqual(['-xy']);
});
