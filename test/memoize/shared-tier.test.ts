import { firstValueFrom, of } from 'rxjs';
import { absent, Cached, cacheOf, memoize } from 'rxjs-observable-cache';
import { describe, expect, it } from 'vitest';
import { makeTier } from '../../src/tiers/shared/link';
import { evictionsOf, record } from '../support';
import { outcome, settle, useMemoryFleet } from '../tiers/support/memory-fleet';
import { MemoryBackend } from '../tiers/support/memory-store';
import { decorate } from './methods';

const fleet = useMemoryFleet();

/** The tier object of one process. All of them lead to the test's store. */
const newTier = (options = {}) => makeTier(options, (listener) => new MemoryBackend(fleet.store, listener));

async function valueOf(source) {
  const value = await outcome(firstValueFrom(source, { defaultValue: 'nothing' }));
  await settle();
  return value;
}

function tierErrorsOf(cache) {
  const errors = [];
  cache.events$.subscribe((event) => event.type === 'tier-error' && errors.push(event.error));
  return errors;
}

const clash = (fault) =>
  new Error(
    `ObservableCache: different methods or functions share a tier ${fault}, so they work from memory only. ` +
      'Name them: give each its own option "name".',
  );

const CHANGES_WITH_NO_VALUE = [
  ['delete', (cache) => cache.delete([1])],
  ['invalidateTags', (cache) => cache.invalidateTags('t')],
  ['clear', (cache) => cache.clear()],
  ['revalidate', (cache) => cache.revalidate({ key: [1] })],
];

describe('a function in two processes', () => {
  const inProcess = (result) => memoize(() => result, { tier: newTier(), name: 'user', tags: () => ['t'] });

  /** Both have the result of the first in memory. */
  async function pair() {
    const [here, there] = [inProcess('loaded here'), inProcess('loaded there')];
    await valueOf(here(1));
    await valueOf(there(1));
    return [here, there];
  }

  it('loads in only one of them', async () => {
    const [, there] = await pair();
    expect(there.cache.peek([1])).toBe('loaded here');
  });

  it('has a written value in the tier when flush completes', async () => {
    const [here, there] = await pair();
    await valueOf(here.cache.set([1], 'written').flush());
    expect(await valueOf(there(1))).toBe('written');
  });

  it.each(CHANGES_WITH_NO_VALUE)('reloads in one after %s in the other', async (_way, change) => {
    const [here, there] = await pair();
    change(here.cache);
    await settle();
    await valueOf(there(1));
    expect(there.cache.peek([1])).toBe('loaded there');
  });

  it('sends its last write as it is disposed of', async () => {
    const [here] = await pair();
    here.cache.set([1], 'last words').dispose();
    await settle();
    expect(await valueOf(inProcess('loaded')(1))).toBe('last words');
  });
});

describe('the key of a call', () => {
  // The identity of the arguments is the string `~[7,1]`. A tier encodes that again, as it does any key.
  it.each([
    [undefined, '~"~[7,1]"'],
    ['user', '~@"user"~"~[7,1]"'],
  ])('under the name %s is stored with the id of %s', async (name, key) => {
    const ids = [];
    const tier = newTier();
    const attach = (host) => {
      const link = tier.attach(host);
      const load = link.load.bind(link);
      return Object.assign(link, {
        load(flight, origin) {
          ids.push(flight.id);
          return load(flight, origin);
        },
      });
    };
    await valueOf(memoize(() => 'value', { tier: { attach }, name })(7, 1));
    expect(ids).toEqual([key]);
  });

  it('is given back as it was, after its argument has changed', async () => {
    const search = memoize(({ page }) => page, { tier: newTier(), name: 'search' });
    const query = { page: 1 };
    await valueOf(search(query));
    query.page = 2;
    expect([...search.cache.keys()]).toEqual([[{ page: 1 }]]);
  });
});

it('functions with different names keep their results apart in one tier', async () => {
  const tier = newTier();
  const [user, order] = ['user', 'order'].map((name) => memoize(() => name, { tier, name }));
  expect([await valueOf(user(1)), await valueOf(order(1))]).toEqual(['user', 'order']);
});

describe('two functions with no name in one tier', () => {
  const CLASH = clash('with no name');

  describe.each([
    ['first', 0],
    ['second', 1],
  ])('the %s', (_which, index) => {
    function clashing(result = 'own', tier = newTier()) {
      const fn = [memoize(() => result, { tier }), memoize(() => result, { tier })][index];
      return { fn, cache: fn.cache, errors: tierErrorsOf(fn.cache) };
    }

    it('neither reads nor writes the tier', async () => {
      const elsewhere = memoize(() => 'from elsewhere', { tier: newTier() });
      await valueOf(elsewhere(1));
      const { fn } = clashing();
      expect([await valueOf(fn(1)), await valueOf(fn(2))]).toEqual(['own', 'own']);
      expect(await valueOf(elsewhere(2))).toBe('from elsewhere');
    });

    it.each([
      ['a value', 'own'],
      ['nothing', absent],
    ])('reports a load that finds %s once', async (_found, result) => {
      const { fn, errors } = clashing(result);
      await valueOf(fn(1));
      expect(errors).toEqual([CLASH]);
    });

    it.each([['set', (cache) => cache.set([1], 'value')], ...CHANGES_WITH_NO_VALUE])(
      'reports every %s',
      async (_way, change) => {
        const { cache, errors } = clashing();
        change(cache);
        change(cache);
        await settle();
        expect(errors).toEqual([CLASH, CLASH]);
      },
    );

    it('fails to flush', async () => {
      await expect(valueOf(clashing().cache.flush())).rejects.toEqual(CLASH);
    });

    it('updates in memory', async () => {
      expect(await valueOf(clashing().cache.mutate([1], () => 'updated'))).toBe('updated');
    });

    it('fails an update that has to be atomic', async () => {
      const { cache } = clashing('own', newTier({ atomic: true }));
      await expect(valueOf(cache.mutate([1], () => 'updated'))).rejects.toEqual(CLASH);
    });
  });

  it('the first forgets what it has as the second is defined', async () => {
    const tier = newTier();
    const first = memoize(() => 'maybe of the other', { tier });
    await valueOf(first(1));
    const evictions = evictionsOf(first.cache);
    memoize(() => 'second', { tier });
    expect(evictions).toEqual(['1=maybe of the other invalidated']);
  });
});

describe('methods in one tier', () => {
  /** Like a mixin, it makes a new class each time, and new methods of the same text. */
  const usersWith = (options, key = 'find') =>
    decorate(
      class {
        [key]() {
          return of('user');
        }
      },
      key,
      Cached(options),
    );
  const ordersWith = (options) =>
    decorate(
      class {
        find() {
          return of('order');
        }
      },
      'find',
      Cached(options),
    );

  async function errorsOfCall(Class) {
    const instance = new Class();
    const errors = tierErrorsOf(cacheOf(instance, 'find'));
    record(instance.find());
    await settle();
    return errors;
  }

  it('are one method if a mixin makes them under one name', async () => {
    const options = { tier: newTier(), name: 'user' };
    usersWith(options);
    expect(await errorsOfCall(usersWith(options))).toEqual([]);
  });

  it('clash if a mixin makes them with no name', async () => {
    const options = { tier: newTier() };
    usersWith(options);
    expect(await errorsOfCall(usersWith(options))).toEqual([clash('with no name')]);
  });

  it.each([
    ['code', (options) => ordersWith(options)],
    ['property', (options) => usersWith(options, 'search')],
  ])('clash under one name if their %s differs', async (_what, defineOther) => {
    const options = { tier: newTier(), name: 'user' };
    defineOther(options);
    expect(await errorsOfCall(usersWith(options))).toEqual([clash('under the name "user"')]);
  });
});
