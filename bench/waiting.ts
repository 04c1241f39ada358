// npm run bench:waiting -- [--reads N] [--size N]
// Readers ask a real HTTP server on loopback for fast and slow routes, through each cache in turn.
import { once } from 'node:events';
import { Agent, createServer, get } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { parseArgs } from 'node:util';
import { LRUCache } from 'lru-cache';
import { learning, ObservableCache } from 'rxjs-observable-cache';
import { table } from './support/table';
import { random, zipf } from './workloads';

type Read = (path: string) => Promise<string | undefined>;

/** The milliseconds that the server takes over each route. */
const DELAYS = { fast: 2, slow: 100 };
/** The share of the keys that are on the slow route, whatever their popularity. */
const SLOW_SHARE = 0.1;
const KEYS_PER_ENTRY = 20;
const READERS = 16;
const MOST_READS = 1_000_000;
const TIME_LIMIT = 600_000;

const CACHES: Record<string, (maxSize: number, load: (path: string) => Promise<string>) => Read> = {
  'lru-cache': (max, load) => {
    // Without `ignoreFetchAbort`, the readers of a load that is evicted on its way would get an error.
    const cache = new LRUCache<string, string>({ max, fetchMethod: load, ignoreFetchAbort: true });
    return (path) => cache.fetch(path);
  },
  adaptive: (maxSize, load) => {
    const cache = new ObservableCache({ maxSize, load });
    return (path) => cache.getAsync(path);
  },
  learning: (maxSize, load) => {
    const cache = new ObservableCache({ maxSize, load, policy: learning() });
    return (path) => cache.getAsync(path);
  },
};

function countFrom(name: string, given: string): number {
  const count = Number(given);
  if (Number.isInteger(count) && count >= READERS && count <= MOST_READS) return count;
  throw new RangeError(`--${name} takes a whole number from ${READERS} to ${MOST_READS}; got "${given}"`);
}

/** The mean wait in milliseconds. Each reader takes the next path as soon as it has its answer. */
async function meanWait(read: Read, paths: string[]): Promise<number> {
  const queue = paths.values();
  let waited = 0;
  const reader = async (): Promise<void> => {
    for (const path of queue) {
      const start = performance.now();
      const answer = await read(path);
      waited += performance.now() - start;
      if (answer !== path) throw new Error(`The answer for ${path} was ${answer}`);
    }
  };
  await Promise.all(Array.from({ length: READERS }, reader));
  return waited / paths.length;
}

async function compare(reads: number, size: number): Promise<string> {
  const requests = { fast: 0, slow: 0 };
  const server = createServer(({ url = '' }, response) => {
    const route = url.startsWith('/slow/') ? 'slow' : 'fast';
    requests[route]++;
    setTimeout(() => response.end(url), DELAYS[route]);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  const agent = new Agent({ keepAlive: true });
  const load = (path: string): Promise<string> =>
    new Promise((resolve, reject) => {
      get({ host: '127.0.0.1', port, path, agent }, (response) => resolve(text(response))).on(
        'error',
        reject,
      );
    });
  const paths = zipf({ length: reads, keys: KEYS_PER_ENTRY * size }).map(
    (key) => `/${random(key)() < SLOW_SHARE ? 'slow' : 'fast'}/${key}`,
  );

  const rows = [];
  try {
    // The first cache should not pay for opening the connections, nor for compiling the HTTP code.
    await meanWait(load, Array<string>(100 * READERS).fill('/fast/0'));
    for (const [name, create] of Object.entries(CACHES)) {
      requests.fast = requests.slow = 0;
      const wait = await meanWait(create(size, load), paths);
      rows.push([name, wait.toFixed(2), requests.fast, requests.slow]);
    }
  } finally {
    agent.destroy();
    server.close();
  }
  return table([['Cache', 'Mean wait, ms', 'Fast requests', 'Slow requests'], ...rows]);
}

setTimeout(() => {
  console.error(`bench:waiting: stopped after ${TIME_LIMIT / 1000} s. Ask for fewer --reads.`);
  process.exit(1);
}, TIME_LIMIT).unref();

try {
  const { values } = parseArgs({
    options: { reads: { type: 'string', default: '30000' }, size: { type: 'string', default: '500' } },
  });
  const [reads, size] = [countFrom('reads', values.reads), countFrom('size', values.size)];
  console.log(`${reads} reads by ${READERS} readers, from an empty cache of ${size} entries.\n`);
  console.log(await compare(reads, size));
} catch (error) {
  console.error(`bench:waiting: ${(error as Error).message}`);
  process.exitCode = 1;
}
