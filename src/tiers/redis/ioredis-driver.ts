import { message } from '../../internal/checks';
import { type Driver, type Emitter, listenTo, type Subscriber, type SubscriberEvents } from './driver';
import { hashSlot } from './hash-slot';

/** An `ioredis` or `iovalkey` client of one server, or of the master that sentinels name. */
export interface Ioredis extends Emitter {
  readonly isCluster?: false;
  readonly options: { db?: number; keyPrefix?: string; host?: string; port?: number; sentinels?: unknown };
  readonly condition?: { select?: number } | null;
  readonly stream: { unref(): void };
  call(command: string, args: string[]): Promise<unknown>;
  duplicate(overrides: object): Ioredis;
  connect(): Promise<unknown>;
  subscribe(channel: string): Promise<unknown>;
  unsubscribe(channel: string): Promise<unknown>;
  ping(): Promise<unknown>;
  disconnect(): void;
}

export interface IoredisCluster extends Emitter, Pick<Ioredis, 'call'> {
  readonly isCluster: true;
  readonly options: { keyPrefix?: string };
  /** For each slot, the addresses of its master and replicas. */
  readonly slots: (string[] | undefined)[];
  nodes(): Ioredis[];
}

const NO_RECONNECTION = {
  lazyConnect: true,
  retryStrategy: () => null,
  sentinelRetryStrategy: () => null,
  // Its connections to the sentinels would keep the process alive.
  failoverDetector: false,
  disconnectTimeout: 0,
};

export function ioredisDriver(client: Ioredis | IoredisCluster): Driver {
  const keyPrefix = client.options.keyPrefix ?? '';
  const evaluate: Driver['evaluate'] = (command, script, { keys, args }) =>
    client.call(command, [script, `${keys.length}`, ...keys, ...args]);
  if (!client.isCluster) {
    const configuredDatabase = client.options.db ?? 0;
    return {
      topology: client.options.sentinels ? 'sentinel' : 'server',
      keyPrefix,
      configuredDatabase,
      database: () => Promise.resolve(client.condition?.select ?? configuredDatabase),
      evaluate,
      openSubscriber: (_key, events) => Promise.resolve(subscriberLike(client, events)),
      watch: ({ reconnecting, selected }) => listenTo(client, { reconnecting, select: selected }),
    };
  }
  const masterOf = (key: string): string | undefined => client.slots[hashSlot(keyPrefix + key)]?.[0];
  return {
    topology: 'cluster',
    keyPrefix,
    configuredDatabase: 0,
    database: () => Promise.resolve(0),
    evaluate,
    masterOf,
    openSubscriber(key, events) {
      const master = client
        .nodes()
        .find(({ options }) => `${options.host}:${options.port}` === masterOf(key));
      if (!master) return Promise.reject(new Error(message('the cluster has no master for the namespace')));
      return Promise.resolve(subscriberLike(master, events));
    },
    watch: ({ reconnecting }) => listenTo(client, { reconnecting }),
  };
}

function subscriberLike(model: Ioredis, { hear, lose }: SubscriberEvents): Subscriber {
  const own = model.duplicate(NO_RECONNECTION);
  own.on('error', lose);
  own.on('close', () => lose());
  own.on('message', hear);
  return {
    connected: own.connect(),
    subscribe: (channel) => own.subscribe(channel).then(() => own.stream.unref()),
    unsubscribe: (channel) => own.unsubscribe(channel),
    ping: () => own.ping(),
    close: () => own.disconnect(),
  };
}
