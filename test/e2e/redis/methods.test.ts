import { firstValueFrom } from 'rxjs';
import { cacheOf, memoize, ObservableCache, structuralKey } from 'rxjs-observable-cache';
import { redisTier } from 'rxjs-observable-cache/redis';
import { afterEach, describe, expect, it } from 'vitest';
import { compile, DIALECTS } from '../../memoize/dialects';
import { until } from '../support/until';
import { openClient, useFleet } from './fleet';

const fleet = useFleet('ioredis');
const caches = [];
const clients = [];

afterEach(() => {
  for (const cache of caches.splice(0)) cache.dispose();
  for (const { close } of clients.splice(0)) close();
});

/** The tier object of one process. */
async function newTier() {
  clients.push(await openClient('ioredis', fleet.server.port));
  return redisTier({ client: clients.at(-1).client, namespace: 'n' });
}

/** Returns the growing list of a cache's tier errors, and disposes of the cache after the test. */
function track(cache) {
  const errors = [];
  caches.push(cache);
  cache.events$.subscribe((event) => event.type === 'tier-error' && errors.push(event.error.message));
  return errors;
}

const tracked = (fn, options) => {
  const memoized = memoize(fn, options);
  return Object.assign(memoized, { errors: track(memoized.cache) });
};

/** Reads a key, and waits until the result is in Redis. */
async function loadAndStore(cache, key) {
  const value = await firstValueFrom(cache.get(key));
  await firstValueFrom(cache.flush());
  return value;
}

describe.each(DIALECTS)('methods in one Redis namespace, with %s', (_dialect, experimental) => {
  /** One process's class. Its results say which process made them. */
  async function newProcess(label, { userName, orderName } = {}) {
    const Shop = compile(
      experimental,
      `class Shop {
        @Cached({ tier, name: userName }) user(id) { return of('user ' + id + ' from ' + label); }
        @CachedAsync({ tier, name: orderName }) async order(id) { return 'order ' + id + ' from ' + label; }
      }
      return Shop;`,
      { tier: await newTier(), label, userName, orderName },
    );
    const shop = new Shop();
    const [users, orders] = [cacheOf(shop, 'user'), cacheOf(shop, 'order')];
    return { shop, users, orders, userErrors: track(users), orderErrors: track(orders) };
  }

  it('work from memory when unnamed, whichever is called first, and say to name them', async () => {
    const [a, b] = [await newProcess('a'), await newProcess('b')];
    expect([
      await firstValueFrom(a.shop.user('1')),
      await b.shop.order('1'),
      await a.shop.order('1'),
      await firstValueFrom(b.shop.user('1')),
    ]).toEqual(['user 1 from a', 'order 1 from b', 'order 1 from a', 'user 1 from b']);
    for (const errors of [a.userErrors, a.orderErrors]) {
      expect(errors).toEqual([expect.stringContaining('give each its own option "name"')]);
    }
    expect([a.users.size, await fleet.admin.keys('*')]).toEqual([1, []]);
    await expect(firstValueFrom(a.users.flush())).rejects.toThrow('work from memory only');
  });

  it.each([
    ['both are named', { userName: 'user', orderName: 'order' }],
    ['one is named', { orderName: 'order' }],
  ])('share their own values and invalidations when %s', async (_which, names) => {
    const [a, b] = [await newProcess('a', names), await newProcess('b', names)];
    await loadAndStore(a.users, ['1']);
    await loadAndStore(b.orders, ['1']);
    expect([await firstValueFrom(b.shop.user('1')), await a.shop.order('1')]).toEqual([
      'user 1 from a',
      'order 1 from b',
    ]);
    b.orders.invalidate(['1']);
    await until(() => expect(a.orders.has(['1'])).toBe(false));
    expect([a.users.has(['1']), await a.shop.order('1')]).toEqual([true, 'order 1 from a']);
    expect([a, b].flatMap((process) => [...process.userErrors, ...process.orderErrors])).toEqual([]);
  });

  it('work from memory when they have the same name', async () => {
    const { shop, orderErrors } = await newProcess('a', { userName: 'shop', orderName: 'shop' });
    expect([await firstValueFrom(shop.user('1')), await shop.order('1')]).toEqual([
      'user 1 from a',
      'order 1 from a',
    ]);
    expect(orderErrors).toEqual([expect.stringContaining('under the name "shop"')]);
  });

  it('share values among many instances of one unnamed method', async () => {
    const Users = compile(
      experimental,
      'let runs = 0; class Users { @Cached({ tier }) find(id) { return of(++runs); } } return Users;',
      { tier: await newTier() },
    );
    const [first, second] = [cacheOf(new Users(), 'find'), cacheOf(new Users(), 'find')];
    const errors = [track(first), track(second)];
    expect([await loadAndStore(first, ['1']), await loadAndStore(second, ['1'])]).toEqual([1, 1]);
    expect(errors).toEqual([[], []]);
  });

  it("get no old value from super after another process's invalidation", async () => {
    const origin = { value: 'old' };
    const newUsers = async () =>
      compile(
        experimental,
        `class Base { @Cached() find() { return of(origin.value); } }
        class Users extends Base { @Cached({ tier }) find(id) { return super.find(); } }
        return new Users();`,
        { tier: await newTier(), origin },
      );
    const [a, b] = [await newUsers(), await newUsers()];
    expect(await firstValueFrom(a.find(1))).toBe('old');
    origin.value = 'new';
    track(cacheOf(b, 'find'));
    cacheOf(b, 'find').invalidate([1]);
    await until(async () => expect(await firstValueFrom(a.find(1))).toBe('new'));
    track(cacheOf(a, 'find'));
  });
});

describe('memoized functions in one Redis namespace', () => {
  it('keep, when unnamed, the keys of a plain cache of their arguments', async () => {
    const plain = new ObservableCache({ load: () => 'stored', keyOf: structuralKey, tier: await newTier() });
    track(plain);
    await loadAndStore(plain, ['1']);
    expect(await firstValueFrom(tracked(() => 'loaded', { tier: await newTier() })('1'))).toBe('stored');
  });

  it('forget what came from the tier once a second unnamed one appears', async () => {
    await loadAndStore(tracked(() => 'order', { tier: await newTier() }).cache, ['1']);
    const tier = await newTier();
    const user = tracked(() => 'user', { tier });
    await firstValueFrom(user('1'));
    const order = tracked(() => 'own order', { tier });
    expect([await firstValueFrom(user('1')), await firstValueFrom(order('1'))]).toEqual([
      'user',
      'own order',
    ]);
    await until(() => expect([user.errors.length, order.errors.length]).toEqual([1, 1]));
  });

  it('are one function when closures have the same name', async () => {
    const tier = await newTier();
    const [first, second] = [1, 2].map((n) => tracked(() => n, { tier, name: 'n' }));
    expect([await loadAndStore(first.cache, []), await loadAndStore(second.cache, [])]).toEqual([1, 1]);
  });

  it('never collide, whatever their names and whatever a keyOf returns', async () => {
    const tier = await newTier();
    const calls = [
      ['a', 'bc'],
      ['ab', 'c'],
      ['a"', 'bc'],
      ['a', '"bc'],
      [undefined, '~@"a"bc'],
    ];
    const values = [];
    for (const [index, [name, key]] of calls.entries()) {
      values.push(await loadAndStore(tracked(() => index, { tier, name, keyOf: ([id]) => id }).cache, [key]));
    }
    expect(values).toEqual([0, 1, 2, 3, 4]);
  });
});
