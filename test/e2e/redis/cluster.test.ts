import { firstValueFrom } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import { redisTier } from 'rxjs-observable-cache/redis';
import { afterAll, beforeAll, beforeEach, expect, it, onTestFinished, vi } from 'vitest';
import { hashSlot } from '../../../src/tiers/redis/hash-slot';
import { record } from '../../support';
import { until } from '../support/until';
import { ALL_CLIENTS, openClusterClient } from './clients';
import { expectFourProcessesToCount } from './counting';
import { PATIENT, SLOWLY, startCluster } from './servers';
import { startWorkload } from './workload';

vi.setConfig({ testTimeout: 300_000 });

/** `redis` 4 and 5 go on trying a dead master, for any command. */
const CLIENTS_THAT_FAIL_OVER = ALL_CLIENTS.filter((kind) => !/^redis-[45]/.test(kind));

let cluster;
beforeAll(async () => void (cluster = await startCluster()));
beforeEach(() => cluster.healthy());
afterAll(() => cluster?.stop());

const openAll = (kinds) => Promise.all(kinds.map((kind) => openClusterClient(kind, cluster.ports)));
/** The client has recovered when it can write to the namespace's slot. */
const canWriteTo = (namespace) => (client) => client.set(`{"${namespace}"}probe`, '1');

async function instance(kind, namespace, { connection, ...options } = {}) {
  const { client, close } = await openClusterClient(kind, cluster.ports, connection);
  const cache = new ObservableCache({ ...options, tier: redisTier({ client, namespace, timeout: PATIENT }) });
  onTestFinished(() => (cache.dispose(), close()));
  const get = (key) => firstValueFrom(cache.get(key), { defaultValue: 'nothing' });
  await get('ready?');
  return { cache, client, get, flush: () => firstValueFrom(cache.flush()) };
}

it('finds the slot of a key as Redis does', async () => {
  for (const key of ['plain', 'a{b}c{d}', '{}{b}', 'é{"ü}"}', '{{a}}', 'a{b'])
    expect([key, hashSlot(key)]).toEqual([key, await cluster.nodes[0].admin.cluster('KEYSLOT', key)]);
});

it('all clients share loads, writes and invalidations in a cluster, with a namespace on one shard', async () => {
  let loads = 0;
  const load = (key) => (key === 'k' ? ++loads : 0);
  const all = await Promise.all(
    ALL_CLIENTS.map((kind) => instance(kind, 'shared', { load, tags: () => ['t'] })),
  );
  const watchers = all.map(({ cache }) => record(cache.watch('k')));
  const allSee = (value) =>
    until(() => expect(watchers.map((seen) => seen.at(-1))).toEqual(all.map(() => value)));
  await allSee(1);
  for (const [index, { cache }] of all.entries()) {
    cache.set('k', `set by ${index}`);
    await allSee(`set by ${index}`);
    cache.invalidateTags('t');
    await until(() => expect(watchers.filter((seen) => typeof seen.at(-1) !== 'number')).toEqual([]));
  }
  const { master } = await cluster.shardOf(await cluster.slotOf('shared'));
  expect(await master.admin.exists('oc:{"shared"}:record:"k"', 'oc:{"shared"}:ledger')).toBe(2);
});

it('a key prefix and braces in a namespace do no harm', async () => {
  const connection = { keyPrefix: 'app:' };
  const [a, b] = await Promise.all(
    ['ioredis', 'redis'].map((kind) => instance(kind, '}{odd', { connection })),
  );
  await firstValueFrom(a.cache.set('k', 1).flush());
  await until(async () => expect([await b.get('k'), b.cache.size]).toEqual([1, 1]));
  a.cache.clear();
  await until(() => expect(b.cache.size).toBe(0));
});

it('four processes count to 2,000 in a cluster', () => expectFourProcessesToCount({ ports: cluster.ports }));

it('no read fails and all agree when the slot is moved under load', async () => {
  const workload = startWorkload(await openAll(ALL_CLIENTS), 'moved');
  await workload.goOn();
  await cluster.moveSlot(await cluster.slotOf('moved'));
  await workload.goOn();
  await workload.expectAgreement(canWriteTo('moved'));
});

it('no read fails and all agree when a replica takes over by command under load', async () => {
  const workload = startWorkload(await openAll(ALL_CLIENTS), 'commanded');
  const { replica } = await cluster.shardOf(await cluster.slotOf('commanded'));
  await workload.goOn();
  // A manual failover that takes more than five seconds is given up.
  await until(async () => {
    await replica.admin.cluster('FAILOVER').catch(() => {});
    await until(async () => expect((await replica.admin.role())[0]).toBe('master'), 6000);
  }, SLOWLY);
  await workload.goOn();
  await workload.expectAgreement(canWriteTo('commanded'));
});

it('no read fails and all agree when the master is killed under load, with changes that its replica lacks', async () => {
  const workload = startWorkload(await openAll(CLIENTS_THAT_FAIL_OVER), 'killed');
  const { master, replica } = await cluster.shardOf(await cluster.slotOf('killed'));
  onTestFinished(async () => {
    await replica.admin.config('SET', 'masterauth', '');
    await master.server.start();
  });
  await workload.goOn();
  // With a password that the master does not want, the replica cannot come back.
  await replica.admin.config('SET', 'masterauth', 'wrong');
  await master.admin.client('KILL', 'TYPE', 'replica');
  await workload.goOn();
  workload.onlyRead();
  await master.server.crash();
  await cluster.promoted(replica);
  await workload.expectAgreement(canWriteTo('killed'));
});
