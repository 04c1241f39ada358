// npm run bench:redis: the Redis tier beside the bare client, on a server of its own.
import { deserialize, serialize } from 'node:v8';
import { Redis } from 'ioredis';
import { createClient } from 'redis';
import { filter, firstValueFrom, forkJoin } from 'rxjs';
import { type CacheOptions, ObservableCache } from 'rxjs-observable-cache';
import { redisTier, type RedisTierOptions } from 'rxjs-observable-cache/redis';
import { RedisServer } from '../examples/support/redis-server';
import { median, table } from './support/table';

const server = await new RedisServer().start();
const address = { host: server.host, port: server.port };
const admin = new Redis(address);
const value = { id: 7, name: 'A product', added: new Date(0), prices: [1, 2, 3], text: 'x'.repeat(200) };
const keys = Array.from({ length: 2000 }, (_, i) => `product:${i}`);

const cacheOn = (
  client: RedisTierOptions['client'],
  options: CacheOptions<string, unknown>,
  namespace = 'bench',
) => new ObservableCache<string, unknown>({ ...options, tier: redisTier({ client, namespace }) });

/** Microseconds a read, one read at a time. */
async function time(read: (key: string) => Promise<unknown>, keys: string[]): Promise<number> {
  const start = performance.now();
  for (const key of keys) await read(key);
  return (1000 * (performance.now() - start)) / keys.length;
}

/** The commands that clients sent while `work` ran, and those that scripts ran for them. */
async function countCommands(work: () => Promise<unknown>): Promise<[sent: number, scripted: number]> {
  await admin.config('RESETSTAT');
  await work();
  const calls = [...(await admin.info('commandstats')).matchAll(/cmdstat_(\S+):calls=(\d+)/g)];
  const sum = (names: RegExp): number =>
    calls.reduce((total, [, name, n]) => total + (names.test(name) ? +n : 0), 0);
  return [sum(/^eval/), sum(/^(?!eval|config|info|ping)/)];
}

async function compareReads(
  name: string,
  client: Redis | Awaited<ReturnType<typeof nodeRedis>>,
): Promise<string[]> {
  // The memory holds one entry, so that every read goes to the tier.
  const cache = cacheOn(client, { maxSize: 1, expireAfterWrite: 3_600_000 });
  await firstValueFrom(cache.setAll(keys.map((key) => [key, value])).flush());
  await Promise.all(keys.map((key) => admin.set(key, serialize(value).toString('base64'))));
  const tiered = (key: string) => firstValueFrom(cache.get(key));
  const bare = async (key: string) => deserialize(Buffer.from((await client.get(key)) as string, 'base64'));
  const rounds: number[][] = [];
  const some = keys.slice(0, 500);
  while (rounds.length < 121) rounds.push([await time(tiered, some), await time(bare, some)]);
  const warm = rounds.slice(20);
  const [ours, theirs] = [0, 1].map((i) => median(warm.map((round) => round[i])));
  const [sent] = await countCommands(() => time(tiered, keys));
  cache.dispose();
  return [
    name,
    ours.toFixed(1),
    theirs.toFixed(1),
    median(warm.map(([tier, get]) => tier / get)).toFixed(2),
    (sent / keys.length).toFixed(2),
  ];
}

async function measureFleet(size: number): Promise<string[]> {
  const clients = Array.from({ length: size }, () => new Redis(address));
  const caches = clients.map((client) => cacheOn(client, { load: () => value }, `fleet of ${size}`));
  const readEverywhere = (key: string) => firstValueFrom(forkJoin(caches.map((cache) => cache.get(key))));
  await readEverywhere('warm-up');
  const some = keys.slice(0, 300);
  const perRead = async (): Promise<string> => {
    const counts = await countCommands(async () => {
      for (const key of some) await readEverywhere(key);
      await firstValueFrom(forkJoin(caches.map((cache) => cache.flush())));
    });
    return counts.map((count) => (count / some.length / size).toFixed(1)).join(' + ');
  };
  const cold = await perRead();
  for (const cache of caches) [0, keys.length].forEach((capacity) => cache.resize(capacity));
  const warm = await perRead();

  const delays: number[] = [];
  for (const key of some) {
    const dropped = caches.map(({ evictions$ }) =>
      firstValueFrom(evictions$.pipe(filter((eviction) => eviction.key === key))),
    );
    const start = performance.now();
    caches[0].invalidate(key);
    await Promise.all(dropped);
    delays.push(performance.now() - start);
  }
  for (const cache of caches) cache.dispose();
  for (const client of clients) client.disconnect();
  const slowest = delays.sort((a, b) => a - b)[Math.floor(delays.length * 0.99)];
  return [`${size}`, median(delays).toFixed(2), slowest.toFixed(2), warm, cold];
}

/** A cold `getMany`, until all is stored: the median of five runs. */
async function measureBurst(client: Redis, count: number): Promise<string[]> {
  const many = Array.from({ length: count }, (_, i) => `product:${i}`);
  const times: number[] = [];
  let roundTrips = 0;
  while (times.length < 5) {
    await admin.flushall();
    const cache = cacheOn(client, { load: () => value });
    cache.events$.subscribe((event) => {
      if (event.type === 'tier-error') throw event.error;
    });
    [roundTrips] = await countCommands(async () => {
      const start = performance.now();
      await firstValueFrom(cache.getMany(many));
      await cache.close();
      times.push(performance.now() - start);
    });
  }
  const stored = (await admin.dbsize()) - 1;
  return [
    `${count}`,
    median(times).toFixed(0),
    ((1000 * median(times)) / count).toFixed(0),
    `${roundTrips}`,
    `${stored}`,
  ];
}

const nodeRedis = () => createClient({ socket: address }).connect();
const [io, node] = [new Redis(address), await nodeRedis()];
const reads = [await compareReads('ioredis', io), await compareReads('redis', node)];
console.log(
  `${table([['Client', 'Tier read, µs', 'GET and decode, µs', 'Ratio', 'Round trips'], ...reads])}\n`,
);
const bursts = [];
for (const count of [2000, 5000, 10_000, 20_000]) bursts.push(await measureBurst(io, count));
console.log(`${table([['Cold keys', 'Time, ms', 'A key, µs', 'Round trips', 'Stored'], ...bursts])}\n`);
const fleets = [await measureFleet(2), await measureFleet(8), await measureFleet(32)];
console.log(
  table([
    [
      'Instances',
      'Invalidation, median ms',
      '99th percentile',
      'Commands a read: in the tier',
      'cold, all at once',
    ],
    ...fleets,
  ]),
);

[admin, io].forEach((client) => client.disconnect());
node.destroy();
await server.stop();
