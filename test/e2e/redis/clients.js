// Every client that the tier supports, opened on loopback ports that the tests have started servers on.

const host = '127.0.0.1';
const ignore = () => {};

export const ALL_CLIENTS = ['ioredis', 'ioredis-5', 'iovalkey', 'redis', 'redis-5', 'redis-4'];
export const isNodeRedis = (kind) => kind.startsWith('redis');

const ofIoredis = (client) => ({ client: client.on('error', ignore), close: () => client.disconnect() });

async function ofNodeRedis(client) {
  await client.on('error', ignore).connect();
  const close = async () => (client.destroy ? client.destroy() : client.disconnect());
  return { client, close: () => close().catch(ignore) };
}

export async function openClient(kind, port, { db = 0, ...options } = {}) {
  const library = await import(kind);
  if (!isNodeRedis(kind))
    return ofIoredis(new library.Redis({ host, port, db, ...options, retryStrategy: () => 20 }));
  const socket = { host, port, reconnectStrategy: () => 20 };
  return ofNodeRedis(library.createClient({ socket, database: db, ...options }));
}

export async function openClusterClient(kind, ports, options = {}) {
  const library = await import(kind);
  const nodes = ports.map((port) => ({ host, port }));
  if (!isNodeRedis(kind)) return ofIoredis(new library.Cluster(nodes, options));
  return ofNodeRedis(library.createCluster({ rootNodes: nodes.map((socket) => ({ socket })), ...options }));
}

export async function openSentinelClient(kind, port, name) {
  const { Redis } = await import(kind);
  return ofIoredis(new Redis({ sentinels: [{ host, port }], name, retryStrategy: () => 50 }));
}
