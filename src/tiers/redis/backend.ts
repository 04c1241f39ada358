import { createHash } from 'node:crypto';
import { message } from '../../internal/checks';
import type { Backend, Change, Claim, Lease, Listener } from '../shared/backend';
import type { TierRecord } from '../shared/record';
import { inBackground, within } from '../shared/timing';
import type { Driver, Subscription } from './client';
import { type Codec, decodeRecord, encodeRecord } from './codec';
import { APPLY, CLAIM, RENEW } from './scripts';
import { ServerClock } from './server-clock';

/** How often the subscription is checked, and how long it may take to answer or to connect. */
const HEARTBEAT = 5000;
/** The longest wait for a lease before asking again, in case its end goes unheard. */
const POLL = 1000;

export interface RedisSettings {
  readonly namespace: string;
  readonly codec: Codec;
  readonly lease: number;
  readonly retention: number;
  readonly maxValueSize: number;
}

const digests = new Map<string, string>();

/** As JSON, a string shows where it ends, has no tab or line break, and survives UTF-8 whatever it holds. */
const quote = (text: string): string => JSON.stringify(text);

/** Records, leases and notices in Redis. Each call is one script, and so one round trip. */
export class RedisBackend implements Backend<string> {
  readonly #driver: Driver;
  readonly #settings: RedisSettings;
  readonly #listener: Listener;
  readonly #prefix: string;
  readonly #ledger: string;
  readonly #channel: string;
  readonly #serverClock: ServerClock;
  #hangUp?: () => void;

  constructor(driver: Driver, settings: RedisSettings, listener: Listener) {
    this.#driver = driver;
    this.#serverClock = new ServerClock(driver);
    this.#settings = settings;
    this.#listener = listener;
    this.#prefix = `oc:${quote(settings.namespace)}:`;
    this.#ledger = `${this.#prefix}ledger`;
    this.#channel = `${this.#prefix}${driver.keyspace}`;
  }

  encode(record: TierRecord): string {
    return encodeRecord(record, this.#settings.codec, this.#settings.maxValueSize);
  }

  decode(payload: string, version: TierRecord['version']): unknown {
    return decodeRecord(payload, this.#settings.codec, version);
  }

  async connect(): Promise<void> {
    let heartbeat: ReturnType<typeof setInterval> | undefined;
    let failure: unknown;
    const hangUp = (this.#hangUp = (): void => {
      clearInterval(heartbeat);
      heartbeat = undefined;
      subscription.close();
    });
    const lose = (cause?: unknown): void => {
      failure ??= cause;
      if (!heartbeat) return;
      hangUp();
      this.#listener.lost(new Error(message('the connection to Redis was lost'), { cause }));
    };
    const subscription: Subscription = this.#driver.subscribe(
      this.#channel,
      (text) => this.#hear(text),
      lose,
    );
    try {
      await within(HEARTBEAT, subscription.ready);
      if (this.#hangUp !== hangUp) throw new Error(message('the tier is closed'));
    } catch (error) {
      hangUp();
      throw failure ?? error;
    }
    // A connection that only listens would never notice that it has been cut off.
    heartbeat = inBackground(
      setInterval(() => void within(HEARTBEAT, subscription.ping()).catch(lose), HEARTBEAT),
    );
  }

  ping(): Promise<unknown> {
    // After an outage it may be another server, or its clock may have been set.
    this.#serverClock.forget();
    return this.#driver.send('ping', []);
  }

  async claim(id: string, after: number, leasing: boolean): Promise<Claim<string>> {
    const [record, lease] = this.#keys(id);
    const args = [`${Math.min(after, Number.MAX_SAFE_INTEGER)}`, `${leasing ? this.#settings.lease : 0}`];
    const reply = (await this.#run(CLAIM, [record, lease], args)) as string | string[];
    if (typeof reply === 'string') {
      const end = reply.indexOf('\n');
      return {
        type: 'record',
        serial: +reply.slice(0, end),
        payload: reply.slice(reply.indexOf('\n', end + 1) + 1),
      };
    }
    const [type, serial, left] = reply;
    if (type === 'lease') return { type, lease: this.#keepAlive(lease, serial) };
    return type === 'busy'
      ? { type, serial: +serial, retryIn: Math.min(+left + 1, POLL) }
      : { type: 'nothing' };
  }

  async apply(
    changes: readonly Change<string>[],
    timeout: number,
    abandoned: () => boolean,
  ): Promise<number> {
    // A client sends what it had queued once it reconnects, however late, so the server has to refuse it.
    const deadline = await this.#serverClock.after(timeout);
    if (abandoned()) throw new Error(message('the changes were given up'));
    const keys = changes.flatMap((change) => ('id' in change ? this.#keys(change.id) : []));
    const args = changes.flatMap((change) => [
      change.type,
      `${change.lease?.serial ?? ''}`,
      change.notice ? JSON.stringify(change.notice) : '',
      'id' in change ? quote(change.id) : '',
      'tags' in change ? change.tags.map(quote).join('\t') : '',
      ...(change.type === 'write' ? [`${this.#lifetime(change.lifetime)}`, change.payload] : ['', '']),
    ]);
    return Number(await this.#run(APPLY, keys, [this.#channel, `${deadline}`, ...args], abandoned));
  }

  close(): void {
    this.#hangUp?.();
    this.#hangUp = undefined;
  }

  #keys(id: string): [record: string, lease: string] {
    const quoted = quote(id);
    return [`${this.#prefix}record:${quoted}`, `${this.#prefix}lease:${quoted}`];
  }

  /** A whole number of milliseconds that Redis accepts. */
  #lifetime(left: number): number {
    return Math.ceil(Math.min(left === Infinity ? this.#settings.retention : left, 1e12));
  }

  #keepAlive(key: string, serial: string): Lease {
    const { lease } = this.#settings;
    const drop = (): void => clearInterval(timer);
    // A failed renewal is left to the next one; the outage itself is reported by whatever else notices it.
    const renew = (): void =>
      void this.#run(RENEW, [key], [serial, `${lease}`]).then(
        (held) => held || drop(),
        () => {},
      );
    const timer = inBackground(setInterval(renew, lease / 3));
    return { serial: +serial, drop };
  }

  /** A message is a key in quotes, to wake those who wait for its lease, or a serial and a notice. */
  #hear(text: string): void {
    const start = text[0] === '"' ? 0 : text.indexOf(' ') + 1;
    let body: unknown;
    try {
      body = JSON.parse(text.slice(start));
    } catch {
      // The link deals with a notice that it cannot understand.
    }
    if (typeof body === 'string') this.#listener.wake(body);
    else this.#listener.notice(+text.slice(0, start), body);
  }

  #run(script: string, keys: string[], args: string[], abandoned?: () => boolean): Promise<unknown> {
    let digest = digests.get(script);
    if (!digest) digests.set(script, (digest = createHash('sha1').update(script).digest('hex')));
    const rest = [`${keys.length + 1}`, this.#ledger, ...keys, ...args];
    return this.#driver.send('evalsha', [digest, ...rest]).catch((error: unknown) => {
      // Sent again late, a batch could land behind the invalidations that stand in for it.
      if (!String(error).includes('NOSCRIPT') || abandoned?.()) throw error;
      return this.#driver.send('eval', [script, ...rest]);
    });
  }
}
