import { EMPTY } from 'rxjs';
import { updates } from 'rxjs-observable-cache/operators';
import { describe, expect, it, vi } from 'vitest';
import { boom, catchUnhandled, DONE, explode, record, statesOf, tick, useVirtualTime } from '../support';
import { adding, setUp, write } from './support';

useVirtualTime();

const optimistic = adding('x');

/** A `result` that does something else first, and then returns `value`. */
const after = (action, value) => () => {
  action();
  return value;
};

describe('result', () => {
  it('is not called if the source gave no response', () => {
    const { cache } = setUp();
    const seen = record(EMPTY.pipe(updates(cache.set('k', 'a'), { key: 'k' }, { result: () => 'saved' })));
    expect([seen, cache.peek('k')]).toEqual([[DONE], 'a']);
  });

  it('must not be asynchronous', () => {
    const { cache } = setUp();
    const saving = write(cache.set('k', 'a'), { key: 'k' }, { result: async (saved) => saved });
    saving.succeed('saved');
    expect(saving.seen[1].error.message).toContain('the result of result must be a value, at once');
    expect(cache.peek('k')).toBe('a');
  });

  it('has its error reported if the subscriber has left', () => {
    const unhandled = catchUnhandled();
    const { cache } = setUp();
    const saving = write(cache.set('k', 'a'), { key: 'k' }, { result: explode });
    saving.seen.stop();
    saving.succeed('saved');
    tick(1);
    expect(unhandled).toEqual([boom]);
  });

  it('may write another key', () => {
    const { cache } = setUp();
    const result = after(() => cache.set('other', 'o'), 'saved');
    write(cache.set('k', 'a'), { key: 'k' }, { result }).succeed();
    expect([cache.peek('k'), cache.peek('other')]).toEqual(['saved', 'o']);
  });

  it('is called once, though it ends a later write on its key', () => {
    const { cache } = setUp();
    const result = vi.fn(after(() => later.succeed('y'), 'ax'));
    const earlier = write(cache.set('k', 'a'), { key: 'k' }, { result });
    const later = write(cache, { key: 'k' }, { result: (saved, text) => text + saved });
    earlier.succeed();
    expect(result).toHaveBeenCalledOnce();
    expect(cache.peek('k')).toBe('axy');
  });

  it('may delete a key that the write has yet to be stored on', () => {
    const { cache } = setUp({ tags: () => ['t'] });
    const result = after(() => cache.delete('b'), 'saved');
    const saving = write(cache.set('a', 1).set('b', 2), { tags: ['t'] }, { result });
    saving.succeed('response');
    expect([saving.seen, [...cache]]).toEqual([['response', DONE], [['a', 'saved']]]);
  });
});

describe.each([
  ['deletes its key', (cache) => cache.delete('k')],
  ['clears the cache', (cache) => cache.clear()],
])('a result that %s', (_what, logOut) => {
  it.each(['saved', undefined])('and returns %s leaves the key absent, with no reload', (value) => {
    const { cache, loads } = setUp();
    const states = statesOf(cache.set('k', 'a'), 'k');
    write(cache, { key: 'k' }, { optimistic, result: after(() => logOut(cache), value) }).succeed();
    expect([states, loads]).toEqual([['ready a', 'ready ax', 'absent'], []]);
  });

  it('stores nothing, though it has first made a write that ended at once', () => {
    const { cache } = setUp();
    const result = () => {
      write(cache, { key: 'other' }).succeed();
      logOut(cache);
      return 'saved';
    };
    write(cache.set('k', 'a'), { key: 'k' }, { result }).succeed();
    expect(cache.has('k')).toBe(false);
  });

  it('does not have its layer stored over the next value', () => {
    const { cache } = setUp();
    const result = () => {
      logOut(cache);
      cache.set('k', 'new');
    };
    write(cache.set('k', 'a'), { key: 'k' }, { optimistic, result }).succeed();
    expect(cache.peek('k')).toBe('new');
  });
});

describe('the result of a write that has waited for a refused one', () => {
  it('does not get the refused layer over what it writes', () => {
    const { cache } = setUp();
    write(cache.set('k', 'a').set('other', 'o'), { key: 'other' });
    const refused = write(cache, { where: (text) => text === 'a' }, { optimistic });
    const result = () => cache.set('other', 'a').getIfPresent('other');
    write(cache, { key: 'k' }, { result }).succeed();
    refused.fail();
    expect([cache.peek('k'), cache.getIfPresent('other')]).toEqual(['a', 'a']);
  });

  it("may start a write on another of the refused one's keys, which keeps its layer", () => {
    const { cache } = setUp({ tags: () => ['t'] });
    const refused = write(cache.set('a', '-').set('b', '-'), { tags: ['t'] }, { optimistic });
    const result = () => {
      cache.delete('b');
      write(cache.set('b', '+'), { key: 'b' }, { optimistic: adding('y') });
    };
    write(cache, { key: 'a' }, { result }).succeed();
    refused.fail();
    expect(cache.getIfPresent('b')).toBe('+y');
  });
});

it('calls a write off for a key that its own predicate deletes', () => {
  const { cache } = setUp();
  const where = (text, key) => text === 'a' && cache.delete(key);
  write(cache, { where }, { optimistic });
  cache.set('k', 'a');
  expect(cache.has('k')).toBe(false);
  expect(cache.set('k', 'new').getIfPresent('k')).toBe('new');
});

describe('an optimistic function that changes its own key', () => {
  /**
   * The key has the value `'a'`, a watcher and a write, whose function calls `change` when it sees `'b'`.
   * Gives what the watcher hears from then on, and what a reader gets.
   */
  function changingAtB(change) {
    const { cache } = setUp();
    const states = statesOf(cache.set('k', 'a'), 'k');
    const optimistic = (text) => {
      if (text === 'b') change(cache);
      return `${text}x`;
    };
    write(cache, { key: 'k' }, { optimistic });
    cache.set('k', 'b');
    return [states.slice(2), cache.getIfPresent('k')];
  }

  it('by a write leaves everybody with the layer over the new value', () => {
    expect(changingAtB((cache) => cache.set('k', 'c'))).toEqual([['ready cx'], 'cx']);
  });

  it('by a second layer leaves everybody with both', () => {
    const addLayer = (cache) => write(cache, { key: 'k' }, { optimistic: adding('y') });
    expect(changingAtB(addLayer)).toEqual([['ready bxy'], 'bxy']);
  });

  it('by a revalidation leaves everybody with its layer', () => {
    expect(changingAtB((cache) => cache.revalidate())).toEqual([['refreshing bx'], 'bx']);
  });

  it('may watch it too, even before the first watcher has heard anything', () => {
    const { cache } = setUp();
    let inner;
    const optimistic = (text) => {
      inner ??= statesOf(cache, 'k');
      return `${text}x`;
    };
    write(cache, { key: 'k' }, { optimistic });
    const outer = statesOf(cache.set('k', 'a'), 'k');
    expect([outer, inner]).toEqual([['ready ax'], ['ready ax']]);
  });
});
