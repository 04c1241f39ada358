import { defer, EMPTY, Observable } from 'rxjs';
import { message, show } from '../../internal/checks';
import { parseStructuralKey } from '../../memoize/parse-structural-key';
import { structuralKey } from '../../memoize/structural-key';
import type {
  Removal,
  RevalidationTarget,
  SavedTerms,
  Tier,
  TierFlight,
  TierHost,
  TierLink,
} from '../../tier';
import type { Backend, Change, Listener } from './backend';
import { Connection } from './connection';
import { checkNotice, type Notice, type NoticeBody } from './notice';
import type { TierOptions } from './options';
import { Outbox } from './outbox';
import { RECORD_FORMAT } from './record';
import { type Parts, SharedLoad } from './shared-load';

/** A tier that gives each cache its own link, over its own backend. */
export function makeTier<Payload>(
  options: TierOptions,
  open: (listener: Listener) => Backend<Payload>,
): Tier {
  return { attach: (host: TierHost) => new Link(host, options, open) };
}

/** Joins one cache to a backend: its loads and changes go out, and the other instances' notices come in. */
class Link<Payload> implements TierLink, Listener, Parts<Payload> {
  readonly host: TierHost;
  readonly timeout: number;
  readonly version: string | number | undefined;
  readonly backend: Backend<Payload>;
  readonly connection: Connection;
  readonly outbox: Outbox<Payload>;
  readonly from = `${Math.random().toString(36).slice(2)}${Date.now().toString(36)}`;
  readonly #loads = new Map<string, Map<TierFlight, SharedLoad<Payload>>>();
  /** The key whose write by another instance is being followed. */
  #following?: string;

  constructor(host: TierHost, options: TierOptions, open: (listener: Listener) => Backend<Payload>) {
    const { timeout = 1000, version } = options;
    this.host = host;
    this.timeout = timeout;
    this.version = version;
    this.backend = open(this);
    this.connection = new Connection(this.backend, host, timeout, () => this.outbox.resume());
    this.outbox = new Outbox(this.backend, {
      from: this.from,
      timeout,
      ready: () => this.connection.ready(),
      fail: (error) => this.connection.fail(error),
    });
  }

  identify(key: unknown): string {
    return structuralKey(key);
  }

  restoreKey(id: string): unknown {
    return parseStructuralKey(id);
  }

  load<V>(flight: TierFlight, origin: Observable<V> | undefined): Observable<V> {
    const id = flight.id as string;
    // To follow a write is to take its record, however old, and to announce nothing: else two watchers
    // could set each other off for ever.
    const kind = id === this.#following ? 'miss' : flight.kind;
    if (this.host.live && kind !== 'miss') return origin ?? EMPTY;
    return new Observable<V>((subscriber) => {
      const load = new SharedLoad(this, flight, kind);
      const loads = this.#loads.get(id) ?? new Map<TierFlight, SharedLoad<Payload>>();
      for (const earlier of loads.values()) earlier.shadowed = true;
      this.#loads.set(id, loads.set(flight, load));
      void load.run(origin, subscriber);
      return () => {
        loads.delete(flight);
        if (!loads.size) this.#loads.delete(id);
        // An instance ignores its own notices, but here it may hold the old value like any other.
        if (load.end() && load.shadowed) {
          this.#overtake({ type: 'remove', id, cause: 'invalidated' }, true);
          this.host.remove(id, 'invalidated');
        }
        if (load.behind) void Promise.resolve().then(() => this.#followLoad(id));
      };
    });
  }

  write(id: string, value: unknown, terms: SavedTerms, flight?: TierFlight): void {
    const writtenAt = this.host.now();
    const lifetime = (terms.idleAt ?? terms.expiresAt ?? Infinity) - writtenAt;
    // Whatever the tier holds is older than this value, and has to go even if this one cannot be stored.
    if (lifetime <= 0) return this.remove(id, 'invalidated', flight);
    let payload: Payload;
    try {
      payload = this.backend.encode({
        format: RECORD_FORMAT,
        version: this.version,
        writtenAt,
        terms,
        value,
      });
    } catch (cause) {
      const reason = cause instanceof Error ? cause.message : show(cause);
      const error = new Error(message(`the value of ${show(id)} stays in memory only: ${reason}`), { cause });
      if (!flight) this.outbox.lose(error);
      this.#reportSoon(error);
      return this.remove(id, 'invalidated', flight);
    }
    this.#change(
      { type: 'write', id, payload, tags: terms.tags ?? [], lifetime },
      { type: 'write', id, loaded: flight && true },
      flight,
    );
  }

  remove(id: string, cause: Removal, flight?: TierFlight): void {
    this.#change({ type: 'remove', id }, { type: 'remove', id, cause }, flight);
  }

  removeTagged(tags: readonly string[]): void {
    if (tags.length) this.#change({ type: 'remove-tagged', tags }, { type: 'remove-tagged', tags });
  }

  removeAll(cause: Removal): void {
    this.#change({ type: 'remove-all' }, { type: 'remove-all', cause });
  }

  revalidate({ id, tags }: RevalidationTarget): void {
    const keepValues = true;
    const cause = 'invalidated';
    if (tags) {
      if (tags.length)
        this.#change({ type: 'remove-tagged', tags }, { type: 'remove-tagged', tags, keepValues });
    } else if (typeof id === 'string') {
      this.#change({ type: 'remove', id }, { type: 'remove', id, cause, keepValues });
    } else {
      this.#change({ type: 'remove-all' }, { type: 'remove-all', cause, keepValues });
    }
  }

  flush(): Observable<void> {
    return defer(() => this.outbox.flush());
  }

  close(): Promise<void> {
    return this.outbox.flush().finally(() => this.connection.close());
  }

  notice(serial: number, received: unknown): void {
    const { host } = this;
    let notice: Notice;
    try {
      notice = checkNotice(received);
    } catch (error) {
      // It may have meant anything.
      host.removeAll('invalidated');
      return host.report(error);
    }
    if (notice.from === this.from) return;
    if (notice.type === 'write' && notice.loaded) return this.#followLoad(notice.id);
    // An invalidation may be older than a refresh here, whose lease then holds. If not, it is void anyway.
    this.#overtake(notice, 'cause' in notice && notice.cause === 'invalidated');
    if (notice.type === 'write') return this.#follow(notice.id);
    if (notice.keepValues) {
      if (notice.type === 'remove-tagged') return host.revalidate({ tags: notice.tags });
      return host.revalidate(notice.type === 'remove' ? { id: notice.id } : {});
    }
    if (notice.type === 'remove-tagged') return host.removeTagged(notice.tags);
    if (notice.type === 'remove') host.remove(notice.id, notice.cause);
    else host.removeAll(notice.cause);
    if (notice.cause === 'deleted') void this.#restore(serial, notice);
  }

  wake(id: string): void {
    for (const load of this.#loads.get(id)?.values() ?? []) load.nap.wake();
  }

  lost(error: unknown): void {
    this.connection.lost(error);
  }

  #change(change: Change<Payload>, body: NoticeBody, flight?: TierFlight): void {
    const notice = { from: this.from, ...body };
    if (!flight) {
      this.#overtake(body);
      this.outbox.add({ ...change, notice });
      if (this.connection.outage) this.#reportSoon(this.connection.outage.error);
      return;
    }
    this.#loads
      .get(flight.id as string)
      ?.get(flight)
      ?.commit(change, notice);
  }

  #overtake(body: NoticeBody, sparingRefreshes = false): void {
    if (body.type === 'remove-tagged') return;
    const groups = body.type === 'remove-all' ? this.#loads.values() : [this.#loads.get(body.id)];
    for (const loads of groups) {
      for (const load of loads?.values() ?? []) {
        if (sparingRefreshes && load.kind === 'refresh') load.nap.wake();
        else load.overtake();
      }
    }
  }

  /** Another instance's load may have begun before a refresh that is under way here, and must not displace it. */
  #followLoad(id: string): void {
    if ([...(this.#loads.get(id)?.values() ?? [])].some((load) => load.outranksLoads())) return;
    this.#overtake({ type: 'write', id });
    this.#follow(id);
  }

  #follow(id: string): void {
    this.#following = id;
    this.host.outdate(id);
    this.#following = undefined;
  }

  /** A deletion may be heard of after this instance's own, later, write. Watchers must get that write back. */
  async #restore(serial: number, notice: Notice): Promise<void> {
    await this.outbox.drained().catch(() => {});
    for (const id of this.outbox.writtenAfter(serial))
      if (!('id' in notice) || id === notice.id) this.#follow(id);
  }

  /** The cache is in the middle of a change, and must not be called back. */
  #reportSoon(error: unknown): void {
    void Promise.resolve().then(() => this.host.report(error));
  }
}
