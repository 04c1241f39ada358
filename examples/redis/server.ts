// One instance of a service. GET /KEY reads through the cache, and DELETE /KEY invalidates.
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import type { Observable } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import { redisTier } from 'rxjs-observable-cache/redis';

const [name, redisPort] = process.argv.slice(2);
const client = new Redis({ host: '127.0.0.1', port: Number(redisPort) }).on('error', () => {});
let loads = 0;

const pages = new ObservableCache({
  load: async (path: string) => {
    await sleep(200);
    return `${path} from load ${++loads} of ${name}`;
  },
  expireAfterWrite: 60_000,
  tier: redisTier({ client, namespace: 'pages' }),
});

const server = createServer(({ method, url = '/' }, response) => {
  if (method === 'DELETE') pages.invalidate(url);
  const answer: Observable<string | void> = method === 'DELETE' ? pages.flush() : pages.get(url);
  answer.subscribe({
    next: (page) => response.end(page),
    error: (error) => response.writeHead(503).end(String(error)),
  });
}).listen(0, '127.0.0.1', () => process.send!((server.address() as AddressInfo).port));

process.on('disconnect', () => process.exit());
