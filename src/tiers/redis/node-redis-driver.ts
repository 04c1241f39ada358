import { message } from '../../internal/checks';
import { within } from '../shared/timing';
import { type Driver, type Emitter, listenTo, type Subscriber, type SubscriberEvents } from './driver';
import { hashSlot } from './hash-slot';
import type { ScriptCall } from './script';

/** A `redis` client of one server, of version 4 to 6. */
export interface NodeRedis extends Emitter {
  readonly options?: { database?: number; keyPrefix?: string; socket?: object };
  readonly isOpen: boolean;
  sendCommand(args: string[], options: object): Promise<unknown>;
  duplicate(overrides: object): NodeRedis;
  connect(): Promise<unknown>;
  subscribe(channel: string, handler: (message: string) => void): Promise<unknown>;
  unsubscribe(channel: string): Promise<unknown>;
  ping(): Promise<unknown>;
  unref(): void;
  /** From version 5, in place of `disconnect`. */
  destroy?(): void;
  disconnect(): Promise<unknown>;
}

interface ClusterNode {
  readonly address: string;
}

export interface NodeRedisCluster {
  readonly _options?: { keyPrefix?: string };
  readonly slots: ({ master: ClusterNode } | undefined)[];
  sendCommand(firstKey: string, isReadonly: boolean, args: string[], options: object): Promise<unknown>;
  nodeClient(node: ClusterNode): NodeRedis | Promise<NodeRedis>;
}

/** How long to wait to hear which database the client uses, if that has been known before. */
const DATABASE_WAIT = 1000;
/** Whatever types the user has asked for, replies to us are strings. */
const PLAIN_REPLIES = { typeMapping: {} };

/** Unlike ioredis, it does not prefix the keys of a raw command. */
const toArguments = (
  command: string,
  script: string,
  { keys, args }: ScriptCall,
  keyPrefix: string,
): string[] => [
  command,
  script,
  `${keys.length}`,
  ...(keyPrefix ? keys.map((key) => keyPrefix + key) : keys),
  ...args,
];

export function nodeRedisDriver(client: NodeRedis): Driver {
  const { database: configuredDatabase = 0, keyPrefix = '' } = client.options ?? {};
  let lastDatabase: number | undefined;
  return {
    topology: 'server',
    keyPrefix,
    configuredDatabase,
    database() {
      // The client does not tell what it has selected. The server does, from 6.2 and if its ACL allows.
      const asked = client.sendCommand(['CLIENT', 'INFO'], PLAIN_REPLIES).then(
        (info) => (lastDatabase = Number(/ db=(\d+)/.exec(String(info))?.[1] ?? configuredDatabase)),
        () => (lastDatabase ??= configuredDatabase),
      );
      // Listening again must not wait for a client whose own connection has gone silent.
      return lastDatabase === undefined ? asked : within(DATABASE_WAIT, asked).catch(() => lastDatabase!);
    },
    evaluate: (command, script, call) =>
      client.sendCommand(toArguments(command, script, call, keyPrefix), PLAIN_REPLIES),
    openSubscriber: (_key, events) => Promise.resolve(subscriberLike(client, events)),
    watch: ({ reconnecting }) => listenTo(client, { reconnecting }),
  };
}

export function nodeRedisClusterDriver(cluster: NodeRedisCluster): Driver {
  const keyPrefix = cluster._options?.keyPrefix ?? '';
  const masterNodeOf = (key: string): ClusterNode | undefined =>
    cluster.slots[hashSlot(keyPrefix + key)]?.master;
  return {
    topology: 'cluster',
    keyPrefix,
    configuredDatabase: 0,
    database: () => Promise.resolve(0),
    evaluate: (command, script, call) =>
      cluster.sendCommand(
        keyPrefix + call.keys[0],
        false,
        toArguments(command, script, call, keyPrefix),
        PLAIN_REPLIES,
      ),
    masterOf: (key) => masterNodeOf(key)?.address,
    async openSubscriber(key, events) {
      const master = masterNodeOf(key);
      if (!master) throw new Error(message('the cluster has no master for the namespace'));
      return subscriberLike(await cluster.nodeClient(master), events);
    },
    // It has no event for a node's connection in every version. A change of master shows in its slots.
    watch: () => () => {},
  };
}

function subscriberLike(model: NodeRedis, { hear, lose }: SubscriberEvents): Subscriber {
  const socket = { ...model.options?.socket, reconnectStrategy: false };
  const own = model.duplicate({ socket, clientSideCache: undefined });
  let hasSocket = false;
  own.on('error', lose);
  own.on('end', () => lose());
  own.on('connect', () => (hasSocket = true));
  const close = (): void => {
    if (!own.isOpen) return;
    if (own.destroy) own.destroy();
    else own.disconnect().catch(() => {});
  };
  return {
    connected: own.connect(),
    subscribe: (channel) => own.subscribe(channel, (text) => hear(channel, text)).then(() => own.unref()),
    unsubscribe: (channel) => own.unsubscribe(channel),
    ping: () => own.ping(),
    // Closed before it has its socket, version 4 or 5 goes on to open that, and leaves it open.
    close: () => (hasSocket ? close() : void own.on('connect', () => setImmediate(close))),
  };
}
