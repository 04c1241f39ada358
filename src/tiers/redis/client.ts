import { type Check, message, rule } from '../../internal/checks';
import { isObject } from '../../internal/key-identity';
import type { Driver } from './driver';
import { type Ioredis, ioredisDriver } from './ioredis-driver';
import {
  type NodeRedis,
  type NodeRedisCluster,
  nodeRedisClusterDriver,
  nodeRedisDriver,
} from './node-redis-driver';

/** An `ioredis`, `iovalkey` or `redis` client, typed by shape so that none of the packages need be installed. */
export interface RedisClient {
  /** Opens the tier's own connection, for messages. */
  duplicate(): unknown;
}

type Shape = Record<string, unknown> & { options?: Record<string, unknown> };

const isIoredis = (client: Shape): boolean => typeof client.call === 'function';
const isNodeRedisCluster = (client: Shape): boolean => typeof client.nodeClient === 'function';

/** Why a client of a package that is supported cannot work. */
function objectionTo(client: Shape): string | undefined {
  if ('getSentinelNode' in client || 'getMasterNode' in client)
    return "redis's sentinel client renews its subscriptions unseen, so missed invalidations would go unnoticed. Use ioredis or iovalkey with the option sentinels";
  if ('totalClients' in client)
    return 'a pool cannot open a connection to listen on. Use a client from createClient';
  if (client.options?.legacyMode)
    return 'in legacyMode its commands return no promises. Use a client without that option';
  if (client.options?.sentinels && client.options.role !== undefined && client.options.role !== 'master')
    return 'it connects to a replica, which takes no writes. Use the role "master"';
  return undefined;
}

const checkShape = rule<Shape | null>(
  'an ioredis or redis client, or one of iovalkey',
  (client) =>
    typeof client?.duplicate === 'function' &&
    (isIoredis(client) || isNodeRedisCluster(client) || 'isPubSubActive' in client),
);

export const checkClient: Check = (client, name) => {
  const objection = isObject(client) && objectionTo(client as Shape);
  if (objection) throw new TypeError(message(`${name} cannot work: ${objection}`));
  checkShape(client, name);
};

const drivers = new WeakMap<object, Driver>();

/** The same driver for the same client, so that its caches can share what belongs to it. */
export function driverOf(client: RedisClient): Driver {
  let driver = drivers.get(client);
  if (!driver) drivers.set(client, (driver = makeDriver(client)));
  return driver;
}

function makeDriver(client: unknown): Driver {
  if (isIoredis(client as Shape)) return ioredisDriver(client as Ioredis);
  if (isNodeRedisCluster(client as Shape)) return nodeRedisClusterDriver(client as NodeRedisCluster);
  return nodeRedisDriver(client as NodeRedis);
}
