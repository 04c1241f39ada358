import { EMPTY, NEVER, Subject, tap, throwError } from 'rxjs';
import { ObservableCache, watchPages } from 'rxjs-observable-cache';
import { describe, expect, it } from 'vitest';
import { boom, DONE, explode, record, useVirtualTime } from '../support';

useVirtualTime();

/** A page is written as its name, then `>` and the key of the next. */
const next = (page) => page.split('>')[1];
const failing = () => throwError(() => boom);

function setUp(load, stored, options = {}) {
  const cache = new ObservableCache({ load, ...options }).setAll(Object.entries(stored));
  const more = new Subject();
  const reactions = [];
  const pages = watchPages(cache, { first: 'a', next, more });
  const states = record(pages.pipe(tap(() => reactions.shift()?.())));
  return { cache, more, states, atNextState: (react) => reactions.push(react) };
}

describe('a page that is absent', () => {
  it('turns hasMore off, though nothing else has changed', () => {
    const { more, states } = setUp(() => EMPTY, { a: 'A>b' });
    more.next();
    expect(states).toEqual([
      { pages: ['A>b'], hasMore: true, loading: false },
      { pages: ['A>b'], hasMore: false, loading: false },
    ]);
  });

  it.each([
    ['found', 0],
    ['remembered', Infinity],
  ])(
    'drops the old pages when a changed cursor leads to it, and it is %s to be so',
    (_how, expireAbsentAfter) => {
      const { cache, more, states } = setUp(
        () => EMPTY,
        { a: 'A>b', b: 'B>c', c: 'C' },
        { expireAbsentAfter },
      );
      record(cache.get('x'));
      more.next();
      more.next();
      cache.set('a', 'A>x');
      expect(states.at(-1)).toEqual({ pages: ['A>x'], hasMore: false, loading: false });
    },
  );

  it.each([
    ['a', []],
    ['b', ['A>b']],
  ])('is not shown when the subscriber deletes %s and loads it again', (key, pages) => {
    const { cache, more, states, atNextState } = setUp(() => NEVER, { a: 'A>b', b: 'B' });
    atNextState(() => {
      cache.delete(key);
      record(cache.get(key));
    });
    more.next();
    expect(states.at(-1)).toMatchObject({ pages, loading: true });
  });
});

it('tells of a failed refresh, though nothing else has changed', () => {
  const { cache, states } = setUp(failing, { a: 'A' });
  cache.revalidate();
  expect(states).toEqual([
    { pages: ['A'], hasMore: false, loading: false },
    { pages: ['A'], hasMore: false, loading: false, error: boom },
  ]);
});

describe('disposal completes a list', () => {
  it('whose page has failed', () => {
    const { cache, states } = setUp(failing, {});
    cache.dispose();
    expect(states).toEqual([{ pages: [], hasMore: false, loading: false, error: boom }, DONE]);
  });

  it('from its own subscriber', () => {
    const { cache, more, states, atNextState } = setUp(() => NEVER, { a: 'A>b' });
    atNextState(() => cache.dispose());
    more.next();
    expect(states.at(-1)).toBe(DONE);
  });

  it('from its own subscriber, as that hears of a failed page', () => {
    const cache = new ObservableCache({ load: failing });
    const states = record(watchPages(cache, { first: 'a', next }).pipe(tap(() => cache.dispose())));
    expect(states.at(-1)).toBe(DONE);
  });
});

describe('when clone throws for a page', () => {
  const clone = (page) => (page === 'bad' ? explode() : page);

  it('the list ends with that error as its last state', () => {
    const { cache, states } = setUp(undefined, { a: 'A' }, { clone });
    cache.set('a', 'bad');
    expect(states.slice(1)).toEqual([{ pages: ['A'], hasMore: false, loading: false, error: boom }, DONE]);
  });

  it('the error is not lost if the subscriber itself wrote the page', () => {
    const cache = new ObservableCache({ clone }).set('a', 'A');
    const states = record(watchPages(cache, { first: 'a', next }).pipe(tap(() => cache.set('a', 'bad'))));
    expect(states.at(-1)).toEqual({ error: boom });
  });
});
