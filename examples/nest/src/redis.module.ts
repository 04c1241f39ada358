import { Injectable, Module, type OnApplicationShutdown } from '@nestjs/common';
import { Redis } from 'ioredis';

/** The application's own connection, if it was given an address. */
@Injectable()
export class RedisConnection implements OnApplicationShutdown {
  // The caches log an outage, so the client need not.
  readonly client = process.env.REDIS_URL
    ? new Redis(process.env.REDIS_URL).on('error', () => {})
    : undefined;

  onApplicationShutdown(): void {
    this.client?.disconnect();
  }
}

@Module({ providers: [RedisConnection], exports: [RedisConnection] })
export class RedisModule {}
