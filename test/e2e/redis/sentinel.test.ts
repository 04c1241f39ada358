import { firstValueFrom } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import { redisTier } from 'rxjs-observable-cache/redis';
import { afterEach, beforeEach, expect, it, onTestFinished, vi } from 'vitest';
import { until } from '../support/until';
import { openSentinelClient } from './clients';
import { PATIENT, SLOWLY, startSentinel } from './servers';
import { startWorkload } from './workload';

vi.setConfig({ testTimeout: 300_000 });

let group;
beforeEach(async () => void (group = await startSentinel()));
afterEach(() => group.stop());

const open = (kind) => openSentinelClient(kind, group.port, group.name);
const openAll = () => Promise.all(['ioredis', 'ioredis-5', 'iovalkey'].map(open));
const isOnNewMaster = async (client) =>
  expect(await client.info('server')).toMatch(`tcp_port:${group.replica.port}\r`);

async function instance(load) {
  const { client, close } = await open('ioredis');
  const cache = new ObservableCache({ load, tier: redisTier({ client, namespace: 'n', timeout: PATIENT }) });
  onTestFinished(() => (cache.dispose(), close()));
  return {
    cache,
    client,
    get: (key) => firstValueFrom(cache.get(key)),
    flush: () => firstValueFrom(cache.flush()),
  };
}

it('no read fails and all agree when the master is killed under load', async () => {
  const workload = startWorkload(await openAll(), 'killed');
  await workload.goOn();
  await group.killMaster();
  await group.switched();
  await workload.expectAgreement(isOnNewMaster);
});

it('after a failover by command all agree, and what the old master acknowledged meanwhile stays gone', async () => {
  const workload = startWorkload(await openAll(), 'commanded');
  let truth = 'old';
  const a = await instance(() => truth);
  await a.get('k');
  await a.flush();
  const inNewMaster = () => group.replica.admin.exists('oc:"n":record:"k"');
  await until(async () => expect(await inNewMaster()).toBe(1));
  await workload.goOn();

  // The old master goes on taking writes until the sentinel demotes it, some eight seconds later.
  await group.failOver();
  await until(async () => expect((await group.replica.admin.role())[0]).toBe('master'), SLOWLY);
  truth = 'new';
  a.cache.invalidate('k');
  await a.flush();
  await group.switched();
  const b = await instance(() => truth);
  await b.get('k');
  await workload.goOn();
  workload.onlyRead();

  await workload.expectAgreement(isOnNewMaster);
  await until(() => isOnNewMaster(a.client), SLOWLY);
  await until(async () => expect([await a.get('k'), await b.get('k')]).toEqual(['new', 'new']));
  expect(await (await instance(() => truth)).get('k')).toBe('new');
});
