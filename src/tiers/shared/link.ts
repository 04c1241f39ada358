import { defer, EMPTY, Observable } from 'rxjs';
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
import { AtomicUpdate } from './atomic-update';
import type { Change } from './backend';
import { CacheReference } from './cache-reference';
import { type CacheSide, Connection, type OpenBackend } from './connection';
import { readSignal } from './ids';
import { LeaseWaiters } from './lease-waiters';
import { checkNotice, type Notice, type NoticeBody } from './notice';
import type { TierOptions } from './options';
import type { Parts } from './parts';
import { Records, unstorableError } from './records';
import { SharedLoad } from './shared-load';

const DEFAULT_TIMEOUT = 1000;

/** A tier that gives each cache its own link, over its own backend. */
export function makeTier<Payload>(options: TierOptions, open: OpenBackend<Payload>): Tier {
  const tier = { atomic: options.atomic, attach: (host: TierHost) => new Link(host, options, open) };
  return tier;
}

/** Joins one cache to a backend: its loads and changes go out, and the other instances' notices come in. */
class Link<Payload> implements TierLink, CacheSide, Parts<Payload> {
  readonly host: TierHost;
  readonly connection: Connection<Payload>;
  readonly records: Records<Payload>;
  readonly waiters = new LeaseWaiters();
  readonly ownLocks = new Set<number>();
  readonly mutate: TierLink['mutate'];
  readonly #reference = new CacheReference<CacheSide>(this);
  readonly #loads = new Map<string, Map<TierFlight, SharedLoad<Payload>>>();
  /** The loads whose key has had a newer flight here since, which may have read an older record. */
  readonly #shadowed = new Set<SharedLoad<Payload>>();
  /** The key whose write by another instance is being followed. */
  #following?: string;

  constructor(host: TierHost, options: TierOptions, open: OpenBackend<Payload>) {
    this.host = host;
    this.connection = new Connection(open, options.timeout ?? DEFAULT_TIMEOUT, this.#reference);
    this.records = new Records(this.connection.backend, host, options.version);
    if (!options.atomic) return;
    this.mutate = (id, update) =>
      new Observable((subscriber) => void new AtomicUpdate(this, id as string, subscriber).run(update));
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
      for (const earlier of loads.values()) this.#shadowed.add(earlier);
      this.#loads.set(id, loads.set(flight, load));
      void load.run(origin, subscriber);
      return () => {
        loads.delete(flight);
        if (!loads.size) this.#loads.delete(id);
        const wasShadowed = this.#shadowed.delete(load);
        const { outdatedOldValue, isBehind } = load.end();
        // An instance ignores its own notices, but here it may hold the old value like any other.
        if (outdatedOldValue && wasShadowed) {
          this.#overtake({ type: 'remove', id, cause: 'invalidated' }, true);
          this.host.remove(id, 'invalidated');
        }
        if (isBehind) void Promise.resolve().then(() => this.#followLoad(id));
      };
    });
  }

  write(id: string, value: unknown, terms: SavedTerms, flight?: TierFlight): void {
    let write: Change<Payload> | undefined;
    try {
      write = this.records.toWrite(id, { value, terms }, this.#loadOf(flight)?.askedAt);
    } catch (cause) {
      const error = unstorableError(id, 'stays in memory only', cause);
      if (!flight) this.connection.outbox.lose(error);
      this.#reportSoon(error, { cause });
    }
    // Whatever the tier holds is older than this value, and has to go even if this one cannot be stored.
    if (write) this.#change(write, { type: 'write', id, loaded: flight && true }, flight);
    else this.remove(id, 'invalidated', flight);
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

  setObserved(observed: boolean): void {
    this.#reference.setStrong(observed);
  }

  flush(): Observable<void> {
    return defer(() => this.connection.outbox.flush());
  }

  close(): Promise<void> {
    return this.connection.close();
  }

  notice(serial: number, received: unknown): void {
    const { host } = this;
    let notice: Notice;
    try {
      notice = checkNotice(received);
    } catch (error) {
      // It may have meant anything.
      this.invalidateMemory();
      return host.report(error);
    }
    if (notice.from === this.connection.from) return;
    if (notice.type === 'write' && notice.loaded) return this.#followLoad(notice.id);
    // An invalidation may be older than a refresh here, whose lease then holds. If not, it is void anyway.
    this.#overtake(notice, 'cause' in notice && notice.cause === 'invalidated');
    if (notice.type === 'write') return this.follow(notice.id);
    if (notice.keepValues) {
      if (notice.type === 'remove-tagged') return host.revalidate({ tags: notice.tags });
      return host.revalidate(notice.type === 'remove' ? { id: notice.id } : {});
    }
    if (notice.type === 'remove-tagged') return host.removeTagged(notice.tags);
    if (notice.type === 'remove') host.remove(notice.id, notice.cause);
    else host.removeAll(notice.cause);
    if (notice.cause === 'deleted') void this.#restore(serial, notice);
  }

  wake(signal: string): void {
    const { id, fruitless } = readSignal(signal);
    for (const load of this.#loads.get(id)?.values() ?? []) load.leaseEnded(fruitless);
    this.waiters.leaseEnded(id, fruitless);
  }

  report(error: unknown): void {
    this.host.report(error);
  }

  invalidateMemory(): void {
    this.#overtake({ type: 'remove-all', cause: 'invalidated' }, true);
    this.host.removeAll('invalidated');
  }

  follow(id: string): void {
    this.#following = id;
    this.host.outdate(id);
    this.#following = undefined;
  }

  #loadOf(flight: TierFlight | undefined): SharedLoad<Payload> | undefined {
    return flight && this.#loads.get(flight.id as string)?.get(flight);
  }

  #change(change: Change<Payload>, body: NoticeBody, flight?: TierFlight): void {
    const notice = { from: this.connection.from, ...body };
    if (!flight) {
      this.#overtake(body);
      this.connection.outbox.add({ ...change, notice });
      if (this.connection.outage) this.#reportSoon(this.connection.outage.error);
      return;
    }
    this.#loadOf(flight)?.commit(change, notice);
  }

  #overtake(body: NoticeBody, sparingRefreshes = false): void {
    if (body.type === 'remove-tagged') return;
    const groups = body.type === 'remove-all' ? this.#loads.values() : [this.#loads.get(body.id)];
    for (const loads of groups) {
      for (const load of loads?.values() ?? []) {
        if (sparingRefreshes && load.kind === 'refresh') load.lookAgain();
        else load.overtake();
      }
    }
  }

  /** Another instance's load may have begun before a refresh that is under way here, and must not displace it. */
  #followLoad(id: string): void {
    if ([...(this.#loads.get(id)?.values() ?? [])].some((load) => load.outranksLoads())) return;
    this.#overtake({ type: 'write', id });
    this.follow(id);
  }

  /** A deletion may be heard of after this instance's own, later, write. Watchers must get that write back. */
  async #restore(serial: number, notice: Notice): Promise<void> {
    const { outbox } = this.connection;
    await outbox.drained().catch(() => {});
    for (const id of outbox.recent.setAfter(serial, 'id' in notice ? notice.id : undefined)) this.follow(id);
  }

  /** The cache is in the middle of a change, and must not be called back. */
  #reportSoon(...report: Parameters<TierHost['report']>): void {
    void Promise.resolve().then(() => this.host.report(...report));
  }
}
