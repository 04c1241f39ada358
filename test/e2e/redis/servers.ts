import { Redis } from 'ioredis';
import { afterAll, beforeAll, expect } from 'vitest';
import { freePort, RedisServer } from '../../../examples/support/redis-server';
import { until } from '../support/until';
import { openClient } from './clients';

/** A timeout that is long enough that a busy machine is never taken for an outage. */
export const PATIENT = 30_000;
/** How long servers may take to agree on anything. */
export const SLOWLY = 90_000;

const SLOTS = 16_384;
const QUICK_REPLICATION = ['--repl-diskless-sync-delay', '0', '--repl-ping-replica-period', '1'];

/** One server and one client for all the tests of a suite, which keep apart by their namespaces. */
export function useSharedServer(kind, serverArguments) {
  const shared = {};
  beforeAll(async () => {
    shared.server = await new RedisServer(serverArguments).start();
    Object.assign(shared, await openClient(kind, shared.server.port));
  });
  afterAll(async () => {
    await shared.close();
    await shared.server.stop();
  });
  return shared;
}

/** A server with a client that looks into it. */
async function startNode(...settings) {
  const server = await new RedisServer(...settings).start();
  const admin = new Redis({ host: server.host, port: server.port, retryStrategy: () => 50 }).on(
    'error',
    () => {},
  );
  return { server, admin, port: server.port, stop: () => (admin.disconnect(), server.stop()) };
}

const isMaster = async ({ admin }) => (await admin.role())[0] === 'master';
const inSync = ({ admin }) =>
  until(async () => expect(await admin.info('replication')).toMatch('master_link_status:up'), SLOWLY);

/** Three masters, each with a replica unless `replicas` is false. */
export async function startCluster({ replicas = true } = {}) {
  const nodes = [];
  while (nodes.length < (replicas ? 6 : 3)) {
    const busPort = await freePort();
    const node = await startNode([
      ...['--cluster-enabled', 'yes', '--cluster-port', `${busPort}`, '--cluster-node-timeout', '2000'],
      ...[
        '--cluster-replica-validity-factor',
        '0',
        '--cluster-allow-replica-migration',
        'no',
        ...QUICK_REPLICATION,
      ],
    ]);
    await node.admin.cluster('SET-CONFIG-EPOCH', nodes.length + 1);
    nodes.push({ ...node, busPort, id: await node.admin.cluster('MYID') });
  }
  const bounds = [0, 1, 2, 3].map((third) => Math.floor((third * SLOTS) / 3));
  for (const [index, { admin }] of nodes.entries()) {
    if (index < 3) await admin.cluster('ADDSLOTSRANGE', bounds[index], bounds[index + 1] - 1);
    for (const { port, busPort } of nodes.slice(0, index))
      await admin.call('CLUSTER', 'MEET', '127.0.0.1', port, busPort);
  }
  for (const [index, { admin }] of nodes.slice(3).entries())
    await until(() => admin.cluster('REPLICATE', nodes[index].id), SLOWLY);

  const cluster = {
    nodes,
    ports: nodes.map(({ port }) => port),
    stop: () => Promise.all(nodes.map((node) => node.stop())),
    slotOf: (namespace) => nodes[0].admin.cluster('KEYSLOT', `{${JSON.stringify(namespace)}}`),

    /** Waits until every node is up, each replica has its master's data, and all see the same masters. */
    async healthy() {
      await until(async () => {
        const views = new Set();
        for (const node of nodes) {
          expect(await node.admin.cluster('INFO')).toMatch('cluster_state:ok');
          const lines = (await node.admin.cluster('NODES')).trim().split('\n');
          expect(lines.filter((line) => /fail|handshake/.test(line))).toEqual([]);
          expect(lines.filter((line) => /slave/.test(line))).toHaveLength(nodes.length - 3);
          views.add(
            JSON.stringify((await node.admin.cluster('SLOTS')).map(([from, , [, port]]) => [from, port])),
          );
          if (!(await isMaster(node))) await inSync(node);
        }
        expect(views.size).toBe(1);
      }, SLOWLY);
    },

    async shardOf(slot) {
      const ranges = await nodes[0].admin.cluster('SLOTS');
      const [, , [, port]] = ranges.find(([from, to]) => from <= slot && slot <= to);
      const roles = await Promise.all(nodes.map(({ admin }) => admin.role()));
      return {
        master: nodes.find((node) => node.port === port),
        replica: nodes.find((_node, index) => roles[index][0] === 'slave' && roles[index][2] === port),
      };
    },

    promoted: (replica) => until(async () => expect(await isMaster(replica)).toBe(true), SLOWLY),

    /** Moves a slot to another master key by key, as resharding does. */
    async moveSlot(slot) {
      const { master: source } = await cluster.shardOf(slot);
      const masters = [];
      for (const node of nodes) if (node !== source && (await isMaster(node))) masters.push(node);
      const [target] = masters;
      await target.admin.cluster('SETSLOT', slot, 'IMPORTING', source.id);
      await source.admin.cluster('SETSLOT', slot, 'MIGRATING', target.id);
      for (let keys; (keys = await source.admin.cluster('GETKEYSINSLOT', slot, 2)).length;)
        await source.admin.call(
          'MIGRATE',
          '127.0.0.1',
          target.port,
          '',
          0,
          PATIENT,
          'REPLACE',
          'KEYS',
          ...keys,
        );
      for (const { admin } of [target, source, ...masters.slice(1)])
        await admin.cluster('SETSLOT', slot, 'NODE', target.id);
    },
  };
  await cluster.healthy();
  return cluster;
}

/** A master, its replica and a sentinel, which is ready to fail over. */
export async function startSentinel() {
  const name = 'cache';
  const master = await startNode(QUICK_REPLICATION);
  const replica = await startNode([...QUICK_REPLICATION, '--replicaof', '127.0.0.1', `${master.port}`]);
  await inSync(replica);
  const sentinel = await startNode([], 'redis-sentinel');
  const command = (...words) => sentinel.admin.call('SENTINEL', ...words);
  await command('MONITOR', name, '127.0.0.1', master.port, 1);
  // Until a test wants it, a busy machine must not bring a failover about.
  await command('SET', name, 'down-after-milliseconds', SLOWLY, 'failover-timeout', 5000);
  await until(async () => {
    const [fields] = await command('REPLICAS', name);
    expect(JSON.stringify(fields)).toMatch(/"master-link-status"[,:]"ok"/);
  }, SLOWLY);
  return {
    name,
    master,
    replica,
    port: sentinel.port,
    failOver: () => until(() => command('FAILOVER', name), SLOWLY),
    async killMaster() {
      await master.server.stop();
      await command('SET', name, 'down-after-milliseconds', 1500);
    },
    switched: () =>
      until(
        async () => expect(+(await command('GET-MASTER-ADDR-BY-NAME', name))[1]).toBe(replica.port),
        SLOWLY,
      ),
    stop: () => Promise.all([sentinel, master, replica].map((node) => node.stop())),
  };
}
