// One instance of one contender. It tells its parent its port, and when asked, what it has used so far.
import { setTimeout } from 'node:timers/promises';
import { createKeyv } from '@keyv/redis';
import { CACHE_MANAGER, CacheInterceptor, CacheModule } from '@nestjs/cache-manager';
import { Controller, Get, Inject, Module, Param, UseInterceptors } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { Redis } from 'ioredis';
import { Keyv } from 'keyv';
import { Cacheable, CacheResponses, ObservableCacheModule } from '../../dist/nest.js';
import { redisTier } from '../../dist/redis.js';

const { contender, platform, redisUrl, lifetime, originTime } = JSON.parse(process.argv[2]);

let originCalls = 0;

async function origin(id) {
  originCalls++;
  await setTimeout(originTime);
  return {
    id,
    name: `product ${id}`,
    offers: Array.from({ length: 10 }, (_, seller) => ({ seller, price: 10 })),
  };
}

function ours() {
  const client = redisUrl && new Redis(redisUrl);
  return [
    ObservableCacheModule.forRoot({ tier: () => client && redisTier({ client, namespace: contender }) }),
    ObservableCacheModule.forFeature({ products: { expireAfterWrite: lifetime } }),
  ];
}

/** Memory in front of Redis, as ours is. Values in memory are not serialised, which is the peer's quickest setting. */
function theirs() {
  const memory = new Keyv({ serialize: undefined, deserialize: undefined });
  const stores = redisUrl ? [memory, createKeyv(redisUrl, { namespace: contender })] : [memory];
  return [CacheModule.register({ ttl: lifetime, stores })];
}

class Products {
  async find(id) {
    return contender === 'wrap' ? this.manager.wrap(id, () => origin(id)) : origin(id);
  }
}

const { imports, decorators } = {
  CacheResponses: { imports: ours, decorators: [UseInterceptors(CacheResponses('products'))] },
  CacheInterceptor: { imports: theirs, decorators: [UseInterceptors(CacheInterceptor)] },
  Cacheable: { imports: ours, decorators: [Cacheable('products')] },
  wrap: { imports: theirs, decorators: [] },
}[contender];

const { prototype } = Products;
const descriptor = Object.getOwnPropertyDescriptor(prototype, 'find');
Object.defineProperty(
  prototype,
  'find',
  Reflect.decorate([Get(':id'), ...decorators], prototype, 'find', descriptor),
);
Param('id')(prototype, 'find', 0);
if (contender === 'wrap') Inject(CACHE_MANAGER)(prototype, 'manager');
Controller()(Products);

class App {}
Module({ imports: imports(), controllers: [Products] })(App);

const adapter = platform === 'fastify' ? new FastifyAdapter() : new ExpressAdapter();
const app = await NestFactory.create(App, adapter, { logger: ['warn', 'error'] });
await app.listen(0, '127.0.0.1');
process.on('message', () => {
  const { user, system } = process.cpuUsage();
  process.send({ originCalls, processorTime: user + system });
});
process.on('disconnect', () => process.exit());
process.send(app.getHttpServer().address().port);
