import { rule } from '../../internal/checks';

/** An `ioredis` or `redis` client, typed by shape so that neither package need be installed. */
export interface RedisClient {
  /** Opens the tier's own connection, for messages. */
  duplicate(): unknown;
}

type Handler = (...args: never[]) => void;

interface Ioredis {
  readonly isCluster?: boolean;
  readonly options: { db?: number; keyPrefix?: string };
  readonly stream: { unref(): void };
  call(command: string, args: string[]): Promise<unknown>;
  duplicate(overrides: object): Ioredis;
  connect(): Promise<unknown>;
  subscribe(channel: string): Promise<unknown>;
  ping(): Promise<unknown>;
  disconnect(): void;
  on(event: string, handler: Handler): unknown;
}

interface NodeRedis {
  readonly options?: { database?: number; keyPrefix?: string; socket?: object };
  readonly isOpen: boolean;
  sendCommand(args: string[], options: object): Promise<unknown>;
  duplicate(overrides: object): NodeRedis;
  connect(): Promise<unknown>;
  subscribe(channel: string, handler: (message: string) => void): Promise<unknown>;
  ping(): Promise<unknown>;
  unref(): void;
  destroy(): void;
  on(event: string, handler: Handler): unknown;
}

/**
 * A connection of our own. It never reconnects: a new one is made instead, so no gap goes unnoticed. Whether the
 * process stays alive is left to the user's client.
 */
export interface Subscription {
  readonly ready: Promise<unknown>;
  ping(): Promise<unknown>;
  close(): void;
}

/** The little that is needed of either client. */
export interface Driver {
  /** Sets this client's keys apart from those of others on the server. Channels know nothing of it. */
  readonly keyspace: string;
  send(command: string, args: string[]): Promise<unknown>;
  subscribe(channel: string, hear: (message: string) => void, lose: (error?: unknown) => void): Subscription;
}

export const checkClient = rule<Record<string, unknown> | null>(
  'an ioredis or redis client of one server, not a cluster, sentinel or pool',
  (client) =>
    typeof client?.duplicate === 'function' &&
    (typeof client.call === 'function' ? !client.isCluster : 'isPubSubActive' in client),
);

export const driverOf = (client: RedisClient): Driver =>
  'call' in client
    ? ioredisDriver(client as unknown as Ioredis)
    : nodeRedisDriver(client as unknown as NodeRedis);

function ioredisDriver(client: Ioredis): Driver {
  return {
    keyspace: `${client.options.db ?? 0}:${client.options.keyPrefix ?? ''}`,
    send: (command, args) => client.call(command, args),
    subscribe(channel, hear, lose) {
      const own = client.duplicate({ lazyConnect: true, retryStrategy: () => null, disconnectTimeout: 0 });
      own.on('error', lose);
      own.on('close', () => lose());
      own.on('message', (_channel: string, message: string) => hear(message));
      return {
        ready: own
          .connect()
          .then(() => own.subscribe(channel))
          .then(() => own.stream.unref()),
        ping: () => own.ping(),
        close: () => own.disconnect(),
      };
    },
  };
}

function nodeRedisDriver(client: NodeRedis): Driver {
  const { database = 0, keyPrefix = '', socket } = client.options ?? {};
  return {
    keyspace: `${database}:${keyPrefix}`,
    send(command, args) {
      // Unlike ioredis, it does not prefix the keys of a raw command. Only our scripts have keys.
      const keys = keyPrefix ? Number(args[1] ?? 0) : 0;
      const prefixed = keys ? args.map((arg, i) => (i >= 2 && i < 2 + keys ? keyPrefix + arg : arg)) : args;
      return client.sendCommand([command, ...prefixed], { typeMapping: {} });
    },
    subscribe(channel, hear, lose) {
      const own = client.duplicate({ socket: { ...socket, reconnectStrategy: false } });
      const close = (): void => {
        if (own.isOpen) own.destroy();
      };
      own.on('error', lose);
      own.on('end', () => lose());
      return {
        ready: own
          .connect()
          .then(() => own.subscribe(channel, hear))
          .then(() => own.unref()),
        ping: () => own.ping(),
        close,
      };
    },
  };
}
