import { checkLimit, checkName, checkOptions, numeric, rule } from '../../internal/checks';
import type { Tier } from '../../tier';
import { makeTier } from '../shared/link';
import { checkDelay, TIER_CHECKS, type TierOptions } from '../shared/options';
import { RedisBackend } from './backend';
import { checkClient, driverOf, type RedisClient } from './client';
import { type Codec, structuredCodec } from './codec';

/** The options of `redisTier`. Times are in milliseconds. */
export interface RedisTierOptions extends TierOptions {
  /** Your `ioredis` or `iovalkey` client, or your connected `redis` client; of a cluster too. It stays yours to close. */
  client: RedisClient;
  /** Caches with the same namespace share their entries. */
  namespace: string;
  /** Replaces the default, which stores what `structuredClone` can copy with no loss of data. */
  codec?: Codec;
  /** How long the others wait for an instance that died while loading. Default 10,000. */
  lease?: number;
  /** How long Redis keeps an entry that has no deadline. Default: one day. */
  retention?: number;
  /** The most bytes in an encoded value; a larger one stays in memory only. Default 1 MiB. */
  maxValueSize?: number;
}

/**
 * A second level in Redis, through which the caches of many processes share entries, loads and invalidations.
 *
 * @example
 * const users = new ObservableCache({ load, tier: redisTier({ client, namespace: 'users' }) });
 */
export function redisTier(options: RedisTierOptions): Tier {
  const given = checkOptions(options, {
    ...TIER_CHECKS,
    client: checkClient,
    namespace: checkName,
    codec: rule<Partial<Codec> | null>(
      'an object with the functions encode and decode',
      (codec) => typeof codec?.encode === 'function' && typeof codec.decode === 'function',
    ),
    lease: checkDelay,
    retention: numeric('a finite number above 0', (time) => time > 0 && time < Infinity),
    maxValueSize: checkLimit,
  });
  checkClient(given.client, 'option "client"');
  checkName(given.namespace, 'option "namespace"');
  const lease = Math.ceil(given.lease ?? 10_000);
  const settings = { codec: structuredCodec, retention: 86_400_000, maxValueSize: 1 << 20, ...given, lease };
  return makeTier(given, (listener) => new RedisBackend(driverOf(given.client), settings, listener));
}
