import type { ScriptCall } from './script';

/**
 * A connection of our own. It never reconnects: a new one is made instead, so no gap goes unnoticed. Whether the
 * process stays alive is left to the user's client.
 */
export interface Subscriber {
  readonly connected: Promise<unknown>;
  subscribe(channel: string): Promise<unknown>;
  unsubscribe(channel: string): Promise<unknown>;
  ping(): Promise<unknown>;
  close(): void;
}

export interface SubscriberEvents {
  readonly hear: (channel: string, message: string) => void;
  readonly lose: (error?: unknown) => void;
}

/** What can happen to the user's client. */
export interface ClientEvents {
  /** It has lost its connection, and the next may be to another server. */
  readonly reconnecting: () => void;
  /** It has turned to another database. */
  readonly selected: () => void;
}

/** The little that is needed of any client. */
export interface Driver {
  readonly topology: 'server' | 'sentinel' | 'cluster';
  readonly keyPrefix: string;
  /** The database in the client's options, which `select` may have left. */
  readonly configuredDatabase: number;
  /** The database that commands go to. */
  database(): Promise<number>;
  /** `script` is the source for `'eval'`, and the digest for `'evalsha'`. */
  evaluate(command: 'eval' | 'evalsha', script: string, call: ScriptCall): Promise<unknown>;
  /** In a cluster, the address of the master that the client takes to have a key. */
  masterOf?(key: string): string | undefined;
  /** In a cluster, it connects to the master of `key`. */
  openSubscriber(key: string, events: SubscriberEvents): Promise<Subscriber>;
  /** Returns a function that ends the watch. */
  watch(events: ClientEvents): () => void;
}

export interface Emitter {
  on(event: string, handler: (...args: never[]) => void): unknown;
  off(event: string, handler: (...args: never[]) => void): unknown;
}

/** Adds the handlers, and returns a function that removes them. */
export function listenTo(emitter: Emitter, handlers: Record<string, () => void>): () => void {
  for (const [event, handler] of Object.entries(handlers)) emitter.on(event, handler);
  return () => Object.entries(handlers).forEach(([event, handler]) => emitter.off(event, handler));
}
