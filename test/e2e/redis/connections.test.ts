import { AsyncLocalStorage } from 'node:async_hooks';
import { firstValueFrom } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import { redisTier } from 'rxjs-observable-cache/redis';
import { describe, expect, it, onTestFinished } from 'vitest';
import { collectGarbage } from '../../garbage';
import { compile } from '../../memoize/dialects';
import { record } from '../../support';
import { until } from '../support/until';
import { ALL_CLIENTS, openClient } from './clients';
import { useFleet } from './fleet';
import { PATIENT } from './servers';

const listeningConnections = async ({ admin }) =>
  (await admin.client('LIST', 'TYPE', 'pubsub')).split('\n').filter(Boolean).length;

async function clientOn(fleet, kind, options) {
  const { client, close } = await openClient(kind, fleet.server.port, options);
  onTestFinished(close);
  return client;
}

function cacheOn(client, { tier, ...options } = {}) {
  const cache = new ObservableCache({
    ...options,
    tier: redisTier({ client, namespace: 'n', timeout: PATIENT, ...tier }),
  });
  onTestFinished(() => cache.dispose());
  return cache;
}

const read = (cache, key) => firstValueFrom(cache.get(key), { defaultValue: 'nothing' });
const store = (cache, key, value) => firstValueFrom(cache.set(key, value).flush());

describe.each(ALL_CLIENTS)('through %s', (kind) => {
  const fleet = useFleet(kind);
  const tier = { timeout: PATIENT };

  it('a cache recovers when only its listening connection drops', async () => {
    const [a, b] = [await fleet.reader({ tier }), await fleet.reader({ tier })];
    await store(a.cache, 'k', 1);
    a.relay.dropSubscriptions();
    await until(() =>
      expect([a.cache.size, String(a.errors[0])]).toEqual([0, expect.stringMatching(/was lost/)]),
    );
    const seen = record(a.cache.watch('k'));
    await until(() => expect(seen.at(-1)).toBe(1));
    b.cache.set('k', 2);
    await until(() => expect(seen.at(-1)).toBe(2));
  });

  it('the caches of a client share one listening connection, which closes with the last', async () => {
    const client = await clientOn(fleet, kind);
    const caches = ['n', 'n', 'other'].map((namespace) => cacheOn(client, { tier: { namespace } }));
    for (const [index, cache] of caches.entries()) await store(cache, index, 1);
    expect(await listeningConnections(fleet)).toBe(1);

    await caches[0].close();
    await caches[2].close();
    const [again, peer] = [
      cacheOn(client, { tier: { namespace: 'other' } }),
      await fleet.reader({ tier: { namespace: 'other' } }),
    ];
    expect(await read(again, 2)).toBe(1);
    peer.cache.clear();
    await until(() => expect([again.size, caches[1].size]).toEqual([0, 1]));
    await Promise.all([again, caches[1], peer.cache].map((cache) => cache.close()));
    await until(async () => expect(await listeningConnections(fleet)).toBe(0));
  });

  it('a cache that is disposed at once leaves no connection', async () => {
    const client = await clientOn(fleet, kind);
    const before = (await fleet.admin.client('LIST')).split('\n').length;
    await cacheOn(client).close();
    await client.ping();
    await until(async () => expect((await fleet.admin.client('LIST')).split('\n')).toHaveLength(before));
  });

  it('a lease is given back though the client is closed right after dispose', async () => {
    const a = await fleet.instance({ tier: { ...tier, lease: 600_000 } });
    const b = await fleet.instance({ tier, load: () => 'taken over' });
    a.get('k');
    await until(() => expect(a.loads).toHaveLength(1));
    await a.flush();
    a.cache.dispose();
    await a.client.quit();
    expect(await b.get('k')).toBe('taken over');
  });

  it('a database that was chosen by select is the same as one in the options', async () => {
    const selecting = await clientOn(fleet, kind);
    await selecting.select(3);
    const [a, b] = [cacheOn(selecting), cacheOn(await clientOn(fleet, kind, { db: 3 }))];
    const elsewhere = await fleet.reader({ tier });
    await store(elsewhere.cache, 'k', 'in database 0');
    for (const [writer, reader] of [
      [a, b],
      [b, a],
    ]) {
      await store(writer, 'k', 1);
      await until(async () => expect([await read(reader, 'k'), reader.has('k')]).toEqual([1, true]));
      writer.invalidate('k');
      await until(() => expect(reader.has('k')).toBe(false));
    }
    expect(elsewhere.cache.peek('k')).toBe('in database 0');
  });
});

describe('through ioredis', () => {
  const fleet = useFleet('ioredis');

  it('a cache follows a later select', async () => {
    const client = await clientOn(fleet, 'ioredis');
    const [a, b] = [cacheOn(client), cacheOn(await clientOn(fleet, 'ioredis', { db: 3 }))];
    await store(a, 'k', 'in database 0');
    await store(b, 'k', 'in database 3');
    await client.select(3);
    const seen = record(a.watch('k'));
    await until(() => expect(seen.at(-1)).toBe('in database 3'));
    b.set('k', 'heard');
    await until(() => expect(seen.at(-1)).toBe('heard'));
  });

  it('instances with a cached method share a connection, are collected, and then it closes', async () => {
    const tier = redisTier({ client: await clientOn(fleet, 'ioredis'), namespace: 'n', timeout: PATIENT });
    const Users = compile(
      false,
      'class Users { @Cached({ tier }) find(id) { return of(id); } } return Users;',
      { tier },
    );
    const serveRequests = async () => {
      const instances = Array.from({ length: 50 }, () => new Users());
      await Promise.all(instances.map((users, id) => firstValueFrom(users.find(id))));
      expect(await listeningConnections(fleet)).toBe(1);
      return instances.map((users) => new WeakRef(users));
    };
    const references = await serveRequests();
    await until(async () => {
      await collectGarbage();
      expect(references.filter((reference) => reference.deref())).toHaveLength(0);
      expect(await listeningConnections(fleet)).toBe(0);
    });
  });

  it('a cache that only its watcher needs is not collected', async () => {
    const tier = redisTier({ client: await clientOn(fleet, 'ioredis'), namespace: 'n', timeout: PATIENT });
    const seen = [];
    new ObservableCache({ tier, load: () => 'first' }).watch('k').subscribe((value) => seen.push(value));
    const peer = await fleet.reader();
    await until(async () => expect(await peer.get('k')).toBe('first'));
    await collectGarbage();
    peer.cache.set('k', 'second');
    await until(() => expect(seen).toEqual(['first', 'second']));
  });

  it("loaders and updates run in their caller's context, and no connection or timer keeps one", async () => {
    const storage = new AsyncLocalStorage();
    const client = await clientOn(fleet, 'ioredis');
    const tenant = () => storage.getStore()?.name;
    const references = [];
    const inRequest = (name, work) => {
      references.push(new WeakRef({ name }));
      return storage.run(references.at(-1).deref(), work);
    };
    const cache = inRequest('maker', () => cacheOn(client, { load: tenant, tier: { atomic: true } }));
    // The renewal timer begins with the first lease, and this load keeps it running.
    const reads = ['a', 'b'].map((name) => inRequest(name, () => read(cache, name)));
    cache.get('never', () => new Promise(() => {})).subscribe();
    const update = inRequest('updater', () => firstValueFrom(cache.mutate('n', tenant)));
    expect(await Promise.all([...reads.splice(0), update].map((result) => result.then(String)))).toEqual([
      'a',
      'b',
      'updater',
    ]);

    await fleet.admin.client('KILL', 'TYPE', 'pubsub');
    await until(async () => {
      await inRequest('writer', () => store(cache, 'k', 1));
      expect(await listeningConnections(fleet)).toBe(1);
    });
    await until(async () => {
      await collectGarbage();
      // A promise holds the context that it was made in, and `update` is still in scope.
      expect(
        references.flatMap((reference) => reference.deref()?.name ?? []).filter((name) => name !== 'updater'),
      ).toEqual([]);
    });
  });
});
