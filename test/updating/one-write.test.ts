import { AsyncLocalStorage } from 'node:async_hooks';
import { defer, EMPTY, of } from 'rxjs';
import { absent, CacheDisposedError, ObservableCache, structuralKey } from 'rxjs-observable-cache';
import { updates } from 'rxjs-observable-cache/operators';
import { describe, expect, it, vi } from 'vitest';
import {
  boom,
  catchUnhandled,
  DONE,
  explode,
  marbles,
  record,
  statesOf,
  tick,
  useVirtualTime,
} from '../support';
import { adding, SELECTIONS, setUp, write } from './support';

useVirtualTime();

const optimistic = adding('x');
const result = (saved) => saved;

it(
  'passes its source on, and shows the layer until the result is stored',
  marbles((m) => {
    const cache = new ObservableCache().set('k', 'a');
    const saving = m.cold('---(c|)').pipe(updates(cache, { key: 'k' }, { optimistic: () => 'b', result }));

    m.expect(cache.watch('k'), '^-------!').toBeObservable('a-b--c');
    m.expect(saving, '          --^      ').toBeObservable('-----(c|)');
  }),
);

describe.each(SELECTIONS)('a write that selects by %s', (_name, selection) => {
  it('is seen by readers and watchers at once, and by nothing else', async () => {
    const { cache } = setUp({ waitForRefresh: Infinity, refreshAfterWrite: 0 });
    const watched = record(cache.set('k', 'a').set('other', 'o').watch('k'));
    const events = record(cache.evictions$);
    write(cache, selection, { optimistic });
    const reads = [
      record(cache.get('k'))[0],
      record(cache.getMany(['k']))[0].get('k'),
      cache.getIfPresent('k'),
    ];
    expect([...reads, await cache.getAsync('k'), watched.at(-1)]).toEqual(Array(5).fill('ax'));
    expect([cache.peek('k'), [...cache.values()], cache.dump().entries[1].value, events]).toEqual([
      'a',
      ['a', 'o'],
      'a',
      [],
    ]);
    expect(cache.getIfPresent('other')).toBe('o');
  });

  it('gives the value from before if it fails, though the server stays down', () => {
    const { cache, loads } = setUp();
    const states = statesOf(cache.set('k', 'a'), 'k');
    const saving = write(cache, selection, { optimistic, result });
    saving.fail();
    loads[0].reject(boom);
    expect([states, saving.seen]).toEqual([
      ['ready a', 'ready ax', 'refreshing a', 'error a'],
      [{ error: boom }],
    ]);
  });

  it('stores its result, with no load', () => {
    const { cache, loads } = setUp({ expireAfterWrite: 10 });
    const states = statesOf(cache.set('k', 'a'), 'k');
    const toStore = vi.fn(result);
    const saving = write(cache, selection, { optimistic, result: toStore });
    tick(5);
    saving.server.next('progress');
    saving.succeed('saved');
    expect([states, loads.length, cache.describe('k').expiresAt]).toEqual([
      ['ready a', 'ready ax', 'ready saved'],
      0,
      15,
    ]);
    expect([toStore.mock.calls, saving.seen]).toEqual([[['saved', 'a', 'k']], ['progress', 'saved', DONE]]);
  });

  it.each([undefined, () => undefined])(
    'with no result stores its layer as due, with the old expiry',
    (result) => {
      const { cache, loads } = setUp({ expireAfterWrite: 10, weigh: (text) => text.length });
      const saving = write(cache.set('k', 'a'), selection, { optimistic, result });
      tick(5);
      saving.succeed();
      expect([cache.peek('k'), cache.describe('k'), loads.length]).toMatchObject([
        'ax',
        { expiresAt: 10, refreshAt: 5, weight: 2 },
        0,
      ]);
    },
  );

  it('with no options only revalidates, afterwards', () => {
    const { cache, loads } = setUp();
    const states = statesOf(cache.set('k', 'a'), 'k');
    const saving = write(cache, selection);
    expect(loads.length).toBe(0);
    saving.succeed();
    expect(states).toEqual(['ready a', 'refreshing a']);
  });

  it('runs to its end when its subscriber has left, so the change is there on return', () => {
    const { cache } = setUp();
    const saving = write(cache.set('k', 'a'), selection, { result: (saved, list) => list + saved });
    saving.seen.stop();
    saving.succeed('c');
    expect(record(cache.get('k'))).toEqual(['ac', DONE]);
  });

  it('is not undone by a refresh that lands meanwhile, and is revalidated even with a result', () => {
    const { cache, loads } = setUp({ refreshAfterWrite: 5 });
    const states = statesOf(cache.set('k', 'a'), 'k');
    const saving = write(cache, selection, { optimistic, result });
    tick(5);
    loads[0].resolve('b');
    tick(100);
    expect([cache.peek('k'), loads.length]).toEqual(['a', 1]);
    saving.succeed('ax');
    expect(states).toEqual(['ready a', 'ready ax', 'refreshing ax', 'ready ax', 'refreshing ax']);
  });

  it('lies over a first load that lands meanwhile', () => {
    const { cache, loads } = setUp();
    const [waiter, states] = [record(cache.get('k')), statesOf(cache, 'k')];
    const saving = write(cache, selection, { optimistic, result });
    loads[0].resolve('a');
    expect([waiter, cache.peek('k')]).toEqual([['ax', DONE], 'a']);
    saving.succeed('ax');
    expect(states).toEqual(['loading', 'ready ax', 'refreshing ax']);
  });

  it.each([
    ['layer', { optimistic }],
    ['result', { result: (_saved, text) => optimistic(text) }],
  ])('applies its %s to a first load that began before its success and lands after', (_what, options) => {
    const { cache, loads } = setUp();
    const [states, other] = [statesOf(cache, 'k'), statesOf(cache, 'other')];
    write(cache, selection, options).succeed('saved');
    loads[0].resolve('a');
    loads[1].resolve('o');
    expect([states, other]).toEqual([
      ['loading', 'refreshing ax'],
      ['loading', 'ready o'],
    ]);
  });

  it('stays over what set and invalidation put beneath it', () => {
    const { cache, loads } = setUp();
    const states = statesOf(cache.set('k', 'a'), 'k');
    const saving = write(cache, selection, { optimistic });
    cache.set('k', 'b').invalidate('k');
    loads[0].resolve('c');
    saving.fail();
    expect(states).toEqual(['ready a', 'ready ax', 'ready bx', 'loading', 'ready cx', 'refreshing c']);
  });

  describe.each([
    ['delete', (cache) => cache.delete('k')],
    ['clear', (cache) => cache.clear()],
  ])('is called off by %s', (_call, logOut) => {
    it.each(['succeed', 'fail'])("and leaves the next user's value alone when it comes to %s", (end) => {
      const { cache, loads } = setUp();
      const saving = write(cache.set('k', 'a'), selection, { optimistic, result });
      logOut(cache);
      const states = statesOf(cache, 'k');
      loads[0].resolve('next');
      saving[end]('saved');
      expect([states, loads.length, saving.seen.length > 0]).toEqual([['loading', 'ready next'], 1, true]);
    });
  });

  it('shows over what a live source goes on emitting, which is then subscribed anew and may stay quiet', () => {
    const { cache, loads } = setUp({ mode: 'live', loadTimeout: 10 });
    const states = statesOf(cache, 'k');
    loads[0].emit('a');
    const saving = write(cache, selection, { optimistic });
    loads[0].emit('ab');
    saving.fail();
    tick(100);
    loads[1].emit('abc');
    expect([states.slice(1), loads[0].open]).toEqual([
      ['ready a', 'ready ax', 'ready abx', 'ready ab', 'ready abc'],
      false,
    ]);
  });

  it('reaches a value that only its watchers hold', () => {
    const { cache, loads } = setUp({ expireAfterWrite: 0 });
    const states = statesOf(cache, 'k');
    loads[0].resolve('a');
    write(cache, selection, { optimistic }).succeed();
    expect(states).toEqual(['loading', 'ready a', 'ready ax', 'refreshing ax']);
  });

  it('reaches a value that is held weakly', () => {
    const { cache } = setUp({ maxSize: 1, weakOverflow: true });
    const list = ['a'];
    cache.set('k', list).set('other', []);
    write(cache, selection, { optimistic: (items) => [...items, 'x'] }).succeed();
    expect([cache.getIfPresent('k'), list]).toEqual([['a', 'x'], ['a']]);
  });
});

describe('a layer', () => {
  it('is worked out once, and is the same object for every reader and after it is stored', () => {
    const { cache } = setUp();
    const watched = record(cache.set('k', { n: 1 }).watch('k'));
    const increment = vi.fn(({ n }) => ({ n: n + 1 }));
    const saving = write(cache, { key: 'k' }, { optimistic: increment });
    const shown = cache.getIfPresent('k');
    saving.succeed();
    expect([watched, watched[1] === shown, cache.peek('k') === shown]).toEqual([
      [{ n: 1 }, { n: 2 }],
      true,
      true,
    ]);
    expect(increment).toHaveBeenCalledOnce();
  });

  it('stays on screen if the result equals it', () => {
    const { cache } = setUp({ equals: (old, next) => old.n === next.n });
    const watched = record(cache.set('k', { n: 1 }).watch('k'));
    write(cache, { key: 'k' }, { optimistic: () => ({ n: 2 }), result }).succeed({ n: 2 });
    expect(watched).toEqual([{ n: 1 }, { n: 2 }]);
  });

  it('is given a copy under clone, and so may change it', () => {
    const { cache } = setUp({ clone: structuredClone });
    const saving = write(cache.set('k', [1]), { key: 'k' }, { optimistic: (list) => (list.push(2), list) });
    cache.getIfPresent('k').push(3);
    expect(cache.getIfPresent('k')).toEqual([1, 2]);
    saving.fail();
    expect(cache.getIfPresent('k')).toEqual([1]);
  });

  it('finds its key by keyOf, as it was at the subscription', () => {
    const { cache } = setUp({ keyOf: structuralKey, tags: undefined });
    const key = { id: 1 };
    const saving = write(
      cache.set({ id: 1 }, 'a'),
      { key },
      { optimistic, result: (_saved, _old, { id }) => `saved ${id}` },
    );
    key.id = 2;
    saving.succeed();
    expect([...cache]).toEqual([[{ id: 1 }, 'saved 1']]);
  });

  it.each([
    [explode, 'boom'],
    [async () => 'late', 'the result of optimistic must be a value, at once; got a promise'],
    [() => absent, 'the result of optimistic must be a value'],
  ])('that is at fault fails its write before it is sent, and leaves no other', (faulty, text) => {
    const { cache } = setUp();
    const send = vi.fn(() => EMPTY);
    const layer = (value, key) => (key === 'b' ? faulty() : optimistic(value));
    const seen = record(
      defer(send).pipe(
        updates(cache.set('a', 'a').set('b', 'b'), { where: () => true }, { optimistic: layer }),
      ),
    );
    expect([seen[0].error.message, send.mock.calls, cache.getIfPresent('a')]).toEqual([
      expect.stringContaining(text),
      [],
      'a',
    ]);
  });

  it('that throws on a later value is reported, and shows what lies beneath', () => {
    const unhandled = catchUnhandled();
    const { cache } = setUp();
    write(cache.set('k', 'a'), { key: 'k' }, { optimistic: (text) => (text === 'a' ? 'ax' : explode()) });
    expect([cache.set('k', 'b').getIfPresent('k'), cache.getIfPresent('k')]).toEqual(['b', 'b']);
    tick(1);
    expect(unhandled).toEqual([boom]);
  });
});

describe('updates', () => {
  it('fails if result throws, but keeps the layer of the write that has succeeded', () => {
    const { cache } = setUp();
    const saving = write(cache.set('k', 'a'), { key: 'k' }, { optimistic, result: explode });
    saving.succeed('saved');
    expect([saving.seen, cache.peek('k'), cache.describe('k').refreshAt]).toEqual([
      ['saved', { error: boom }],
      'ax',
      0,
    ]);
  });

  it('revalidates what result leaves out, and calls neither function for a key with no value', () => {
    const { cache } = setUp({ tags: () => ['t'] });
    const onlyA = (saved, _old, key) => (key === 'a' ? saved : undefined);
    write(cache.set('a', 1).set('b', 2), { tags: ['t'] }, { result: onlyA }).succeed(3);
    const missing = write(cache, { key: 'missing' }, { optimistic: explode, result: explode });
    missing.succeed(4);
    expect([[...cache.values()], cache.describe('a').refreshAt, cache.describe('b').refreshAt]).toEqual([
      [3, 2],
      Infinity,
      0,
    ]);
    expect(missing.seen).toEqual([4, DONE]);
  });

  it('takes a source that completes empty for a success with no response', () => {
    const cache = new ObservableCache().set('k', 'a');
    record(EMPTY.pipe(updates(cache, { key: 'k' }, { optimistic, result: explode })));
    expect(cache.peek('k')).toBe('ax');
  });

  it('chains over several caches, and is lazy', () => {
    const [one, two] = [new ObservableCache().set('k', 'a'), new ObservableCache().set('k', 'b')];
    const saving = of('saved').pipe(
      updates(one, { key: 'k' }, { result }),
      updates(two, { key: 'k' }, { optimistic }),
    );
    expect(two.getIfPresent('k')).toBe('b');
    expect([record(saving), one.peek('k'), two.peek('k')]).toEqual([['saved', DONE], 'saved', 'bx']);
  });

  it('still answers its subscriber after dispose, and is refused from then on', () => {
    const { cache } = setUp();
    const saving = write(cache.set('k', 'a'), { key: 'k' }, { optimistic, result });
    cache.dispose();
    saving.succeed('saved');
    expect([saving.seen, cache.size]).toEqual([['saved', DONE], 0]);
    expect(write(cache, { key: 'k' }).seen).toEqual([{ error: expect.any(CacheDisposedError) }]);
  });

  it("runs its functions, and answers, in its subscriber's context", () => {
    const users = new AsyncLocalStorage();
    const { cache } = setUp();
    const mark = (text) => `${text} ${users.getStore()}`;
    const saving = users.run('writer', () =>
      write(cache.set('k', 'a'), { key: 'k' }, { optimistic: mark, result: mark }),
    );
    expect(users.run('reader', () => cache.set('k', 'b').getIfPresent('k'))).toBe('b writer');
    users.run('driver', () => saving.succeed('saved'));
    expect(cache.peek('k')).toBe('saved writer');
  });

  it.each([
    [
      () => updates({}, { key: 1 }),
      'the first argument of updates must be an ObservableCache, from this copy',
    ],
    [(cache) => updates(cache, 'k'), 'a selection must be an object; got "k"'],
    [(cache) => updates(cache), 'a selection must be an object; got undefined'],
    [(cache) => updates(cache, { key: 1 }, { optimistic: 5 }), '"optimistic" must be a function'],
    [(cache) => updates(cache, { key: 1 }, { onSuccess: explode }), 'Use one of optimistic, result'],
  ])('refuses %s', (call, text) => expect(() => call(new ObservableCache())).toThrow(text));
});
