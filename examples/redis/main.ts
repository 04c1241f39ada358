// Two server processes on one Redis. It needs redis-server on the PATH.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { RedisServer } from '../support/redis-server';

const redis = await new RedisServer().start();
const children = ['A', 'B'].map((name) =>
  fork(new URL('server.ts', import.meta.url), [name, `${redis.port}`]),
);
const ports = await Promise.all(children.map(async (child) => (await once(child, 'message'))[0] as number));

const ask = async (server: number, path: string, method = 'GET'): Promise<string> =>
  (await fetch(`http://127.0.0.1:${ports[server]}${path}`, { method })).text();
const crowd = async (path: string): Promise<string> =>
  [...new Set(await Promise.all(Array.from({ length: 100 }, (_, i) => ask(i % 2, path))))].join('; ');

console.log(`100 requests to both servers: ${await crowd('/home')}`);
await ask(1, '/home', 'DELETE');
console.log(`After B invalidated it:       ${await crowd('/home')}`);
await redis.stop();
console.log(`With Redis stopped:           ${await crowd('/about')}`);

for (const child of children) child.disconnect();
