import { message, show } from '../../internal/checks';
import { inBackground, within } from '../shared/timing';
import type { Driver, Subscriber } from './driver';
import { readServerTime } from './server-clock';

/** How often the connection is checked, and how long it may take to answer or to connect. */
const HEARTBEAT = 5000;
/** How often a cluster is asked whether a namespace has a new master. */
const MASTER_CHECK = 1000;

/** One cache, as the connection sees it. */
export interface Hearer {
  hear(text: string): void;
  /** Messages may be missed from now on. It has been removed from the connection. */
  lose(cause: unknown): void;
  /** The client's commands may be going to another server. */
  mayHaveFailedOver(): void;
}

/** The channels of one namespace. */
export interface Channels {
  readonly channel: string;
  /** Where release 1.0 talks if its client has left the database in its options by `select`; or else ''. */
  readonly formerChannel: string;
}

interface Namespace {
  readonly hearers: Set<Hearer>;
  readonly subscribed: Promise<Channels>;
  /** In a cluster: its master when it was subscribed, and whether that is being checked. */
  master?: string;
  checking?: boolean;
}

const connections = new WeakMap<Driver, ListeningConnection>();

/**
 * The one connection on which all the caches of a client listen. It closes when the last has left. After any fault it
 * closes too, and the next cache to ask makes a new one.
 */
export class ListeningConnection {
  readonly #driver: Driver;
  /** By their ledger's key. */
  readonly #namespaces = new Map<string, Namespace>();
  readonly #hearersByChannel = new Map<string, Set<Hearer>>();
  readonly #timers: ReturnType<typeof setInterval>[] = [];
  readonly #stopWatching: () => void;
  readonly #opened: Promise<Subscriber>;
  #subscriber?: Subscriber;
  #database?: number;
  /** Subscriptions change one at a time: `redis` skips one to a channel that it is still leaving. */
  #lastChange: Promise<unknown> = Promise.resolve();
  #ended?: { cause: unknown };

  static of(driver: Driver, ledger: string): ListeningConnection {
    let connection = connections.get(driver);
    if (!connection) connections.set(driver, (connection = new ListeningConnection(driver, ledger)));
    return connection;
  }

  private constructor(driver: Driver, firstLedger: string) {
    this.#driver = driver;
    this.#stopWatching = driver.watch({
      reconnecting: () => this.#clientReconnects(),
      // Until the database has been read, nothing depends on it.
      selected: () =>
        this.#database !== undefined && this.#end(new Error('the client has selected another database')),
    });
    this.#opened = within(HEARTBEAT, this.#open(firstLedger));
    this.#opened.catch((error: unknown) => this.#end(error));
  }

  /** Resolves once the namespace is being heard. All its keys and channels begin with `prefix`. */
  async join(prefix: string, ledger: string, hearer: Hearer): Promise<Channels> {
    let namespace = this.#namespaces.get(ledger);
    if (!namespace) {
      const hearers = new Set<Hearer>();
      namespace = {
        hearers,
        subscribed: this.#inTurn((subscriber) => this.#subscribe(subscriber, prefix, hearers)),
      };
      this.#namespaces.set(ledger, namespace);
    }
    namespace.hearers.add(hearer);
    try {
      const channels = await namespace.subscribed;
      if (this.#ended) throw new Error(message('the connection to Redis was closed'));
      namespace.master ??= this.#driver.masterOf?.(ledger);
      return channels;
    } catch (error) {
      const cause = this.#ended?.cause ?? error;
      this.leave(ledger, hearer);
      throw cause;
    }
  }

  leave(ledger: string, hearer: Hearer): void {
    const namespace = this.#namespaces.get(ledger);
    if (!namespace?.hearers.delete(hearer) || namespace.hearers.size) return;
    this.#namespaces.delete(ledger);
    if (!this.#namespaces.size) return this.#end(undefined);
    this.#inTurn(async (subscriber) => {
      for (const [channel, hearers] of [...this.#hearersByChannel]) {
        if (hearers !== namespace.hearers) continue;
        this.#hearersByChannel.delete(channel);
        await subscriber.unsubscribe(channel);
      }
    }).catch((error: unknown) => this.#end(error));
  }

  async #open(ledger: string): Promise<Subscriber> {
    const driver = this.#driver;
    // A cluster's client learns who the masters are by being used.
    if (driver.masterOf) await readServerTime(driver, ledger);
    const subscriber = (this.#subscriber = await driver.openSubscriber(ledger, {
      hear: (channel, text) => {
        for (const hearer of [...(this.#hearersByChannel.get(channel) ?? [])]) hearer.hear(text);
      },
      lose: (cause) => this.#end(cause),
    }));
    if (this.#ended) subscriber.close();
    await subscriber.connected;
    this.#database = await driver.database();
    if (this.#ended) throw new Error(message('the connection to Redis was closed'));
    // A connection that only listens would never notice that it has been cut off.
    this.#every(
      HEARTBEAT,
      () => void within(HEARTBEAT, subscriber.ping()).catch((error: unknown) => this.#end(error)),
    );
    if (driver.masterOf) this.#every(MASTER_CHECK, () => this.#checkMasters());
    return subscriber;
  }

  #every(period: number, work: () => void): void {
    this.#timers.push(inBackground(setInterval(work, period)));
  }

  #inTurn<T>(change: (subscriber: Subscriber) => Promise<T>): Promise<T> {
    const done = this.#lastChange.then(async () => change(await this.#opened));
    this.#lastChange = done.catch(() => {});
    return done;
  }

  async #subscribe(subscriber: Subscriber, prefix: string, hearers: Set<Hearer>): Promise<Channels> {
    const { configuredDatabase, keyPrefix } = this.#driver;
    // Channels know nothing of databases and key prefixes, so their names have to.
    const channelOf = (database: number): string => `${prefix}${database}:${keyPrefix}`;
    const channel = channelOf(this.#database!);
    const formerChannel = this.#database === configuredDatabase ? '' : channelOf(configuredDatabase);
    for (const name of [channel, formerChannel].filter(Boolean)) {
      this.#hearersByChannel.set(name, hearers);
      const subscribed = subscriber.subscribe(name).catch((cause: unknown) => {
        this.#hearersByChannel.delete(name);
        throw new Error(message(`SUBSCRIBE to the channel ${show(name)} failed: ${String(cause)}`), {
          cause,
        });
      });
      await within(HEARTBEAT, subscribed);
    }
    return { channel, formerChannel };
  }

  /** A cluster's client follows a failover without a word, and messages from the old master may have been lost. */
  #checkMasters(): void {
    for (const [ledger, namespace] of this.#namespaces) {
      if (!namespace.master) continue;
      if (this.#driver.masterOf!(ledger) !== namespace.master) {
        this.#drop(ledger, namespace, new Error('the namespace has moved to another master'));
      } else if (!namespace.checking) {
        namespace.checking = true;
        // An idle client would otherwise keep its old map.
        within(HEARTBEAT, readServerTime(this.#driver, ledger)).then(
          () => (namespace.checking = false),
          (error: unknown) => this.#drop(ledger, namespace, error),
        );
      }
    }
  }

  #clientReconnects(): void {
    // Under sentinels this connection has to follow the client to the new master.
    if (this.#driver.topology !== 'server') return this.#end(new Error('the client is reconnecting'));
    for (const { hearers } of this.#namespaces.values())
      for (const hearer of hearers) hearer.mayHaveFailedOver();
  }

  #drop(ledger: string, { hearers }: Namespace, cause: unknown): void {
    for (const hearer of [...hearers]) {
      this.leave(ledger, hearer);
      hearer.lose(cause);
    }
  }

  #end(cause: unknown): void {
    if (this.#ended) return;
    this.#ended = { cause };
    connections.delete(this.#driver);
    this.#stopWatching();
    this.#timers.forEach(clearInterval);
    this.#hearersByChannel.clear();
    const hearers = [...this.#namespaces.values()].flatMap((namespace) => [...namespace.hearers.values()]);
    for (const namespace of this.#namespaces.values()) namespace.hearers.clear();
    this.#namespaces.clear();
    this.#subscriber?.close();
    for (const hearer of hearers) hearer.lose(cause);
  }
}
