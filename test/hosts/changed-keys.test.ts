import { firstValueFrom, map, Subject } from 'rxjs';
import { batched, memoize, ObservableCache, structuralKey, watchPages } from 'rxjs-observable-cache';
import { describe, expect, it, vi } from 'vitest';
import { DONE, manualLoader, record } from '../support';

const pageOf = ({ page }) => `page ${page}`;
const byPage = ({ page }) => page;

describe('with structuralKey, the cache goes on with the key as it was', () => {
  const make = (options) => new ObservableCache({ load: pageOf, keyOf: structuralKey, ...options });

  it('when a watched key reloads', () => {
    const cache = make();
    const query = { page: 1 };
    const seen = record(cache.watch(query));
    query.page = 2;
    cache.invalidateAll();
    expect([seen, record(cache.get({ page: 1 }))]).toEqual([
      ['page 1', 'page 1'],
      ['page 1', DONE],
    ]);
  });

  it('when its load was queued', () => {
    const { load, loads } = manualLoader();
    const cache = make({ load, maxConcurrentLoads: 1 });
    const query = { page: 1 };
    record(cache.get({ page: 0 }));
    record(cache.get(query));
    query.page = 2;
    loads[0].resolve('page 0');
    loads[1].resolve(pageOf(loads[1].key));
    expect([cache.peek({ page: 1 }), loads.length]).toEqual(['page 1', 2]);
  });

  it('when its loader may have read it after the change', async () => {
    const cache = make({ load: async (query) => pageOf(await query) });
    const query = { page: 1 };
    const answers = [query, { page: 1 }].map((key) => firstValueFrom(cache.get(key)));
    query.page = 2;
    expect([await Promise.all(answers), [...cache]]).toEqual([
      ['page 1', 'page 1'],
      [[{ page: 1 }, 'page 1']],
    ]);
  });

  it('when a live source emits after the change', () => {
    const ticks = new Subject();
    const cache = make({ mode: 'live', load: (query) => ticks.pipe(map(() => pageOf(query))) });
    const query = { page: 1 };
    record(cache.watch(query));
    ticks.next();
    query.page = 2;
    ticks.next();
    ticks.next();
    expect([...cache]).toEqual([[{ page: 1 }, 'page 1']]);
  });

  it('in iteration, dumps, predicates and evictions', () => {
    const query = { page: 1 };
    const cache = make().set(query, 'page 1');
    const evictions = record(cache.evictions$);
    query.page = 2;
    expect([[...cache.keys()], [...cache.coldest().keys()], cache.dump().entries[0].key]).toEqual([
      [{ page: 1 }],
      [{ page: 1 }],
      { page: 1 },
    ]);
    cache.invalidateWhere((_value, { page }) => page === 2);
    expect(evictions).toEqual([]);
    cache.invalidateWhere((_value, { page }) => page === 1);
    expect(evictions).toEqual([{ key: { page: 1 }, value: 'page 1', cause: 'invalidated' }]);
  });

  it('for the tags of an update', () => {
    const cache = make({ tags: (_value, key) => [pageOf(key)] });
    const query = { page: 1 };
    const result = new Subject();
    record(cache.mutate(query, () => result));
    query.page = 2;
    result.next('edited');
    result.complete();
    expect(cache.dump().entries).toEqual([{ key: { page: 1 }, value: 'edited', tags: ['page 1'] }]);
  });

  it('in a batch', async () => {
    const cache = make({
      load: batched((queries) => new Map(queries.map((query) => [query, pageOf(query)]))),
    });
    const query = { page: 0 };
    const answers = [1, 2].map((page) => firstValueFrom(cache.get(Object.assign(query, { page }))));
    expect(await Promise.all(answers)).toEqual(['page 1', 'page 2']);
  });

  it('in memoize', () => {
    const search = memoize(pageOf);
    const query = { page: 1 };
    record(search.cache.watch([query]));
    query.page = 2;
    search.cache.invalidateAll();
    expect(record(search({ page: 1 }))).toEqual(['page 1', DONE]);
  });

  it.each([
    ['at once', (ids) => ids.sort().join(), 1],
    ['and answers later', async (ids) => ids.sort().join(), 1],
    ['later', async (ids) => (await ids).sort().join(), 2],
  ])('when the loader itself changes it %s', async (_when, load, loads) => {
    const cache = make({ load });
    expect(await firstValueFrom(cache.get([2, 1]))).toBe('1,2');
    expect([[...cache], cache.stats().loads]).toEqual([[[[2, 1], '1,2']], loads]);
  });
});

describe('with another keyOf', () => {
  it('a key changed before its loader is called fails the load, and says so', () => {
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({ load, keyOf: byPage, maxConcurrentLoads: 1 });
    const query = { page: 1 };
    record(cache.get({ page: 0 }));
    const seen = record(cache.get(query));
    query.page = 2;
    loads[0].resolve('page 0');
    expect([loads.length, seen[0].error.message]).toEqual([
      1,
      expect.stringContaining('changed before its loader'),
    ]);
    expect(record(cache.get({ page: 1 }, pageOf))).toEqual(['page 1', DONE]);
  });

  it('so does one changed while its batch gathers', async () => {
    const loadMany = vi.fn((queries) => new Map(queries.map((query) => [query, pageOf(query)])));
    const cache = new ObservableCache({ load: batched(loadMany), keyOf: byPage });
    const query = { page: 1 };
    const [changed, intact] = [query, { page: 3 }].map((key) => firstValueFrom(cache.get(key)));
    query.page = 2;
    await expect(changed).rejects.toThrow('changed before its loader');
    expect([await intact, loadMany.mock.calls[0][0]]).toEqual(['page 3', [{ page: 3 }]]);
  });

  it('the result for one changed afterwards is delivered but not stored', () => {
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({ load, keyOf: byPage });
    const query = { page: 1 };
    const seen = [record(cache.get(query)), record(cache.watch(query))];
    query.page = 2;
    loads[0].resolve('either');
    expect([seen, cache.size]).toEqual([[['either', DONE], ['either']], 0]);
  });

  it('nor is the result of an update', () => {
    const cache = new ObservableCache({ keyOf: byPage }).set({ page: 1 }, 'old');
    const query = { page: 1 };
    const seen = record(cache.mutate(query, () => ((query.page = 2), 'new')));
    expect([seen, cache.size]).toEqual([['new', DONE], 0]);
  });

  it('an entry whose key was changed is still read, but not listed, and any predicate invalidates it', () => {
    const query = { page: 1 };
    const cache = new ObservableCache({ keyOf: byPage }).set(query, 'page 1');
    query.page = 2;
    expect([cache.peek({ page: 1 }), [...cache], cache.dump().entries]).toEqual(['page 1', [], []]);
    cache.invalidateWhere((_value, { page }) => page === 1);
    expect(cache.has({ page: 1 })).toBe(false);
  });

  it('a change that leaves the identity alone does no harm', () => {
    const query = { page: 1, seen: 0 };
    const cache = new ObservableCache({ keyOf: byPage, load: (key) => ++key.seen });
    record(cache.get(query));
    expect([...cache]).toEqual([[query, 1]]);
  });
});

it.each([structuralKey, byPage])(
  'a key that was left alone reaches the loader as the same object',
  (keyOf) => {
    const query = { page: 1 };
    const cache = new ObservableCache({ keyOf, load: (key) => key === query });
    expect([record(cache.get(query)), [...cache.keys()][0] === query]).toEqual([[true, DONE], true]);
  },
);

describe('a keyOf that also reads where it is called from', () => {
  it('is not taken for a change of the key', () => {
    let language = 'en';
    const cache = new ObservableCache({
      load: ({ page }) => `${language} ${page}`,
      keyOf: ({ page }) => language + page,
    });
    const watched = record(cache.set({ page: 2 }, 'set').watch({ page: 1 }));
    language = 'fr';
    cache.invalidateWhere(() => false);
    expect(cache.dump().entries.map(({ value }) => value)).toEqual(['set', 'en 1']);
    cache.invalidateAll();
    expect(watched).toEqual(['en 1', 'fr 1']);
  });

  it('does not hide a change that only keyOf can see', () => {
    const url = new URL('http://localhost/1');
    const cache = new ObservableCache({ keyOf: ({ url }) => url.href }).set({ url }, 'page 1');
    url.pathname = '/2';
    expect([...cache]).toEqual([]);
  });
});

it('reloads a watched key by a watcher that has left its key alone', () => {
  const cache = new ObservableCache({ load: pageOf, keyOf: byPage });
  const query = { page: 1 };
  const innocent = record(cache.watch({ page: 1 }));
  record(cache.watch(query));
  query.page = 2;
  cache.invalidateAll();
  expect(innocent).toEqual(['page 1', 'page 1']);
});

it('follows a list, and backs off, by keys as they were', () => {
  const refreshBackoff = vi.fn(() => Infinity);
  const { load, loads } = manualLoader();
  const cache = new ObservableCache({ load, keyOf: structuralKey, refreshBackoff });
  const [first, more] = [{ page: 1 }, new Subject()];
  record(watchPages(cache, { first, next: (_page, { page }) => ({ page: page + 1 }), more }));
  first.page = 7;
  loads[0].reject(new Error('down'));
  more.next();
  loads[1].resolve('page 1');
  more.next();
  expect([refreshBackoff.mock.calls[0][2], loads[1].key, loads[2].key]).toEqual([
    { page: 1 },
    { page: 1 },
    { page: 2 },
  ]);
});
