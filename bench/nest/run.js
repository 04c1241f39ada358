// npm run bench:nest -- [--rounds 5] [--seconds 2] [--platform express|fastify]
// Serves one route through each contender, from one instance and from two on Redis. See docs/nest.md for the method.
import { execFileSync, fork } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, readFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { tsImport } from 'tsx/esm/api';

/** Each of ours, with the peer's counterpart. */
const PAIRS = [
  ['CacheResponses', 'CacheInterceptor'],
  ['Cacheable', 'wrap'],
];
const KEYS = 1000;
const CONNECTIONS = 64;
const LIFETIME = 1000;
const ORIGIN_TIME = 20;
/** For each instance. A count, since on a busy machine a time would end before the code was optimised. */
const WARM_UP_REQUESTS = 15_000;

const pathOf = (file) => fileURLToPath(new URL(file, import.meta.url));

function readOptions() {
  const text = (fallback) => ({ type: 'string', default: fallback });
  const { values } = parseArgs({
    options: { rounds: text('5'), seconds: text('2'), platform: text('express') },
  });
  for (const name of ['rounds', 'seconds']) {
    if (!/^[1-9]\d?$/.test(values[name]))
      throw new RangeError(`--${name} must be a whole number from 1 to 99`);
  }
  if (!['express', 'fastify'].includes(values.platform))
    throw new RangeError('--platform must be express or fastify');
  return { rounds: Number(values.rounds), seconds: Number(values.seconds), platform: values.platform };
}

function installTools() {
  const lock = pathOf('package-lock.json');
  const installedLock = pathOf('node_modules/.installed-lock.json');
  if (existsSync(installedLock) && readFileSync(installedLock).equals(readFileSync(lock))) return;
  const install = [
    pathOf('../../.ci/retry.js'),
    'npm',
    'ci',
    '--no-audit',
    '--ignore-scripts',
    '--prefix',
    pathOf('.'),
  ];
  execFileSync(process.execPath, install, { cwd: pathOf('.'), stdio: 'inherit' });
  cpSync(lock, installedLock);
}

/** Keys by Zipf's law, the same for every contender in one round. */
function skewedKeys(seed) {
  let total = 0;
  const bounds = Array.from({ length: KEYS }, (_, rank) => (total += 1 / (rank + 1)));
  let state = seed;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    const point = (state / 2 ** 32) * total;
    return bounds.findIndex((bound) => bound > point);
  };
}

async function startServer(settings) {
  const child = fork(pathOf('server.js'), [
    JSON.stringify({ lifetime: LIFETIME, originTime: ORIGIN_TIME, ...settings }),
  ]);
  const ended = once(child, 'exit').then(() => Promise.reject(new Error(`${settings.contender} has exited`)));
  const reply = async () => (await Promise.race([once(child, 'message'), ended]))[0];
  const url = `http://127.0.0.1:${await reply()}`;
  return {
    url,
    usage: () => (child.send('usage'), reply()),
    stop: () => child.connected && child.disconnect(),
  };
}

/** `bound` is autocannon's `{ duration }` in seconds, or its `{ amount }` of requests. */
async function measure(servers, bound, seed) {
  const usage = () => Promise.all(servers.map((server) => server.usage()));
  const before = await usage();
  const nextKey = skewedKeys(seed);
  const result = await autocannon({
    url: servers.map(({ url }) => url),
    connections: CONNECTIONS,
    ...bound,
    sampleInt: 100,
    requests: [{ setupRequest: (request) => ({ ...request, path: `/${nextKey()}` }) }],
  });
  if (result.errors || result.non2xx) throw new Error(`${result.errors + result.non2xx} requests failed`);
  // The requests that were cut off end before the next contender begins.
  await setTimeout(10 * ORIGIN_TIME);
  const after = await usage();
  const used = (name) => after.reduce((sum, each, i) => sum + each[name] - before[i][name], 0);
  const calls = used('originCalls');
  const requests = result['2xx'];
  return [
    calls,
    (1000 * calls) / requests,
    requests / result.duration,
    result.latency.p99,
    used('processorTime') / requests,
  ];
}

async function compare(title, instances, redisUrl) {
  const entrants = [];
  try {
    for (const contender of PAIRS.flat()) {
      const start = () => startServer({ contender, platform, redisUrl });
      const servers = await Promise.all(Array.from({ length: instances }, start));
      entrants.push({ contender, servers, results: [] });
      await measure(servers, { amount: WARM_UP_REQUESTS * instances }, 0);
    }
    for (let round = 1; round <= rounds; round++) {
      // Each round begins cold, and with another contender.
      await setTimeout(LIFETIME);
      for (const place of entrants.keys()) {
        const { servers, results } = entrants[(round + place) % entrants.length];
        results.push(await measure(servers, { duration: seconds }, round));
      }
    }
  } finally {
    for (const { servers } of entrants) for (const server of servers) server.stop();
  }
  const rows = entrants.map(({ contender, results }) => {
    const rates = results.map(([, , rate]) => Math.round(rate));
    const medians = results[0].map((_, column) =>
      Math.round(median(results.map((result) => result[column]))),
    );
    return [contender, ...medians, `${Math.min(...rates)} to ${Math.max(...rates)}`];
  });
  const header = [
    title,
    'Origin calls',
    'In 1,000 requests',
    'Requests a second',
    'p99, ms',
    'CPU a request, µs',
    'Range of the rate',
  ];
  console.log(`\n${table([header, ...rows])}\n`);

  // A machine's speed drifts, so two medians may come from different conditions, and one round's rates less so.
  const ratesOf = (name) =>
    entrants.find(({ contender }) => contender === name).results.map(([, , rate]) => rate);
  for (const [ours, theirs] of PAIRS) {
    const ratios = ratesOf(ours).map((rate, round) => rate / ratesOf(theirs)[round]);
    const byRound = ratios.map((ratio) => ratio.toFixed(2)).join(', ');
    console.log(`The rate of ${ours} over that of ${theirs}: ${median(ratios).toFixed(2)} (${byRound})`);
  }
}

const { rounds, seconds, platform } = readOptions();
installTools();
const { default: autocannon } = await import('autocannon');
const { median, table } = await tsImport('../support/table.ts', import.meta.url);
const { RedisServer } = await tsImport('../../examples/support/redis-server.ts', import.meta.url);

console.log(`Medians of ${rounds} rounds of ${seconds} s, on ${platform}`);
await compare('One instance', 1);
const redis = await new RedisServer().start();
try {
  await compare('Two on Redis', 2, `redis://${redis.host}:${redis.port}`);
} finally {
  await redis.stop();
}
