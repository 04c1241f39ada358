import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { RedisServer } from '../../examples/support/redis-server';
import { until } from './support/until';

const redis = new RedisServer();
beforeAll(() => redis.start());
afterAll(() => redis.stop());

function node(args, variables) {
  const env = { ...process.env, PORT: '0', REDIS_URL: '', ...variables };
  const child = spawn(process.execPath, args, { env, stdio: ['ignore', 'pipe', 'inherit'] });
  onTestFinished(() => void child.kill('SIGKILL'));
  return child;
}

async function startExample(variables) {
  const child = node(['examples/nest/start.js'], variables);
  let printed = '';
  child.stdout.on('data', (chunk) => (printed += chunk));
  await until(() => expect(printed).toContain('Listening'), 100_000);
  const [url] = printed.match(/http:[^,]+/);
  return {
    get: async (path) => (await fetch(url + path)).json(),
    setPrice: (price) =>
      fetch(`${url}/products/1`, {
        method: 'PUT',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify({ price }),
      }),
  };
}

it('the example starts with no Redis, caches and invalidates', async () => {
  const { get, setPrice } = await startExample();
  const prices = async () => [(await get('/products/1')).price, (await get('/products?q=desk'))[0].price];
  expect([await prices(), await prices(), await get('/queries')]).toEqual([[30, 30], [30, 30], 2]);
  await setPrice(25);
  expect(await prices()).toEqual([25, 25]);
});

it('two instances of the example share through Redis', async () => {
  const variables = { REDIS_URL: `redis://${redis.host}:${redis.port}` };
  const [a, b] = [await startExample(variables), await startExample(variables)];
  expect(await a.get('/products/1')).toEqual(await b.get('/products/1'));
  expect([await a.get('/queries'), await b.get('/queries')]).toEqual([1, 0]);
  await a.setPrice(25);
  await a.get('/products/1');
  await until(async () => expect((await b.get('/products/1')).price).toBe(25));
});

it.each([
  ['after app.close(), with Redis', 'await app.close();', true],
  ['with no app.close() and no Redis', '', false],
])('an instrumented application exits by itself %s', async (_when, end, withRedis) => {
  const program = `
    import { Module } from '@nestjs/common';
    import { NestFactory } from '@nestjs/core';
    import { Redis } from 'ioredis';
    import { InjectCache, ObservableCacheModule } from 'rxjs-observable-cache/nest';
    import { instrument } from 'rxjs-observable-cache/opentelemetry';
    import { redisTier } from 'rxjs-observable-cache/redis';
    const client = ${withRedis} ? new Redis(${redis.port}, '${redis.host}') : undefined;
    class App { onModuleDestroy() { return client.quit(); } }
    InjectCache('users')(App.prototype, 'cache');
    Module({ imports: [
      ObservableCacheModule.forRoot({ tier: (namespace) => client && redisTier({ client, namespace, timeout: 20_000 }) }),
      ObservableCacheModule.forFeature({ users: { expireAfterWrite: 3_600_000 } }),
    ] })(App);
    const app = await NestFactory.createApplicationContext(App, { logger: ['warn', 'error'] });
    const { cache } = app.get(App);
    instrument(cache, { name: 'users' });
    cache.set('a', 1).set('b', 2).invalidate('a');
    ${end}`;
  const child = node(['--input-type=module', '-e', program]);
  const [printed, [code]] = await Promise.all([child.stdout.toArray(), once(child, 'exit')]);
  expect([printed.join(''), code]).toEqual(['', 0]);
});
