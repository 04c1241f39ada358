import { Subject } from 'rxjs';
import { ObservableCache, structuralKey, watchPages } from 'rxjs-observable-cache';
import { updates } from 'rxjs-observable-cache/operators';
import { expect, it } from 'vitest';
import { boom, DONE, explode, manualLoader, marbles, record, useVirtualTime } from '../support';

useVirtualTime();

/** A page is written as its name, then `>` and the key of the next. */
const next = (page) => page.split('>')[1];
const summary = ({ pages, hasMore, loading, error }) =>
  [pages.join(' '), hasMore && 'more', loading && 'loading', error && 'error'].filter(Boolean).join(', ');

function setUp(stored = {}) {
  const { load, loads } = manualLoader();
  const cache = new ObservableCache({ load }).setAll(Object.entries(stored));
  const more = new Subject();
  const states = record(watchPages(cache, { first: 'a', next, more }));
  const answer = (key, page) => loads.findLast((each) => each.key === key).resolve(page);
  return { cache, loads, more, states, answer, now: () => summary(states.at(-1)) };
}

it(
  'adds a page for each emission of more, up to the last',
  marbles((m) => {
    const cache = new ObservableCache({ load: (key) => m.cold('--(p|)', { p: { a: 'A>b', b: 'B' }[key] }) });
    const pages = watchPages(cache, { first: 'a', next, more: m.hot('----x---x') });

    m.expect(pages, '^---------!').toBeObservable('w-x-y-z', {
      w: { pages: [], hasMore: false, loading: true, error: undefined },
      x: { pages: ['A>b'], hasMore: true, loading: false, error: undefined },
      y: { pages: ['A>b'], hasMore: true, loading: true, error: undefined },
      z: { pages: ['A>b', 'B'], hasMore: false, loading: false, error: undefined },
    });
  }),
);

it('shows stored pages at once, watches each, and lets them all go', () => {
  const { cache, more, states } = setUp({ a: 'A>b', b: 'B>c' });
  more.next();
  cache.set('b', 'B2>c');
  expect(states.map(summary)).toEqual(['A>b, more', 'A>b B>c, more', 'A>b B2>c, more']);
  states.stop();
  expect([cache.describe('a').watchers, cache.describe('b').watchers, more.observed]).toEqual([0, 0, false]);
});

it('counts emissions that come while a page is loading, but saves none up at the end', () => {
  const { cache, more, answer, now } = setUp();
  for (let i = 0; i < 5; i++) more.next();
  answer('a', 'A>b');
  answer('b', 'B');
  cache.set('b', 'B>c');
  expect(now()).toBe('A>b B>c, more');
});

it('follows a changed cursor, and shows the old pages until then', () => {
  const { cache, more, answer, states } = setUp({ a: 'A>b', b: 'B>c', c: 'C' });
  more.next();
  more.next();
  cache.set('a', 'A>x');
  answer('x', 'X>y');
  answer('y', 'Y>z');
  expect(states.slice(3).map(summary)).toEqual([
    'A>x B>c C, loading',
    'A>x X>y C, loading',
    'A>x X>y Y>z, more',
  ]);
  expect(cache.describe('b').watchers).toBe(0);
});

it('drops the pages after one that has become the last', () => {
  const { cache, more, now } = setUp({ a: 'A>b', b: 'B' });
  more.next();
  cache.set('a', 'A');
  expect(now()).toBe('A');
});

it('keeps its pages through an invalidation or a refresh, and shows none after clear', () => {
  const { cache, more, answer, states, now } = setUp({ a: 'A>b', b: 'B' });
  more.next();
  cache.revalidate();
  expect(states.length).toBe(2);
  cache.invalidateAll();
  expect(now()).toBe('A>b B, loading');
  answer('a', 'A2>b');
  answer('b', 'B2');
  expect(now()).toBe('A2>b B2');
  cache.clear();
  expect(now()).toBe('');
});

it('keeps its pages when the next fails, and tries that again when more is asked for', () => {
  const { more, loads, answer, now } = setUp({ a: 'A>b' });
  more.next();
  loads[0].reject(boom);
  expect(now()).toBe('A>b, more, error');
  more.next();
  answer('b', 'B>c');
  expect([now(), loads.length]).toEqual(['A>b B>c, more', 2]);
});

it('ends the list at a page that is absent', () => {
  const { more, loads, now } = setUp({ a: 'A>b' });
  more.next();
  loads[0].complete();
  expect(now()).toBe('A>b');
});

it('shows optimistic layers, and compares cursors by keyOf', () => {
  const cache = new ObservableCache({ load: ({ page }) => ({ page }), keyOf: structuralKey });
  const more = new Subject();
  const states = record(
    watchPages(cache, { first: { page: 0 }, next: ({ page }) => ({ page: page + 1 }), more }),
  );
  more.next();
  record(
    new Subject().pipe(
      updates(cache, { key: { page: 0 } }, { optimistic: (page) => ({ ...page, liked: true }) }),
    ),
  );
  expect([states.at(-1).pages, cache.stats().loads]).toEqual([[{ page: 0, liked: true }, { page: 1 }], 2]);
});

it('lets its subscriber ask for more, for a thousand pages', () => {
  const cache = new ObservableCache({ load: (page) => page });
  const more = new Subject();
  let length;
  watchPages(cache, { first: 1, next: (page) => (page < 1000 ? page + 1 : undefined), more }).subscribe(
    (state) => {
      length = state.pages.length;
      if (state.hasMore && !state.loading) more.next();
    },
  );
  expect(length).toBe(1000);
});

it('completes with its cache, and fails if next, more or keyOf does', () => {
  const [disposed, failing] = [setUp({ a: 'A' }), setUp({ a: 'A' })];
  disposed.cache.dispose();
  failing.more.error(boom);
  expect([disposed.states.at(-1), failing.states.at(-1)]).toEqual([DONE, { error: boom }]);
  expect(record(watchPages(failing.cache, { first: 'a', next: explode }))).toEqual([{ error: boom }]);
  expect(record(watchPages(new ObservableCache({ keyOf: explode }), { first: 'a', next }))).toEqual([
    { error: boom },
  ]);
  expect(record(watchPages(disposed.cache, { first: 'a', next }))[0].error.name).toBe('CacheDisposedError');
});

it.each([
  [{ next }, 'needs the option "first"'],
  [{ first: 1 }, 'option "next" must be a function; got undefined'],
  [{ first: 1, next, more: explode }, '"more" must be an Observable'],
])('refuses %o', (options, text) => expect(() => watchPages(new ObservableCache(), options)).toThrow(text));

it('takes a null cursor for the end too', () => {
  const cache = new ObservableCache({ load: () => 'A' });
  expect(summary(record(watchPages(cache, { first: null, next: () => null })).at(-1))).toBe('A');
});
