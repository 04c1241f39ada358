import { Module } from '@nestjs/common';
import { ObservableCacheModule } from 'rxjs-observable-cache/nest';
import { redisTier } from 'rxjs-observable-cache/redis';
import { Database } from './database.js';
import { ProductsController } from './products.controller.js';
import { ProductsService } from './products.service.js';
import { RedisConnection, RedisModule } from './redis.module.js';

@Module({
  imports: [
    ObservableCacheModule.forRootAsync({
      imports: [RedisModule],
      inject: [RedisConnection],
      useFactory: ({ client }: RedisConnection) => ({
        defaults: { expireAfterWrite: 60_000 },
        tier: (name) => client && redisTier({ client, namespace: `catalogue:${name}` }),
      }),
    }),
    ObservableCacheModule.forFeature({
      products: { refreshAfterWrite: 30_000 },
      searches: { maxSize: 1000 },
    }),
  ],
  controllers: [ProductsController],
  providers: [Database, ProductsService],
})
export class AppModule {}
