import { message } from '../../internal/checks';
import type { Backend, Change } from './backend';
import { announcementOf, invalidationOf, REPLAYED } from './notice';
import { RecentChanges } from './recent-changes';
import { forAllCallers, within } from './timing';

/** A call takes no more changes once it has this many bytes, so that none blocks the store for long. */
const BYTES_PER_CALL = 1 << 20;
/** The most invalidations kept through an outage. Past it, one clearing of everything stands for them all. */
const BACKLOG = 10_000;

interface Queued<Payload> {
  readonly number: number;
  readonly change: Change<Payload>;
  readonly outcome?: Outcome;
}

interface Outcome {
  resolve(made: boolean): void;
  reject(error: unknown): void;
}

/** What an outbox needs of its connection. */
export interface OutboxRoute {
  /** Names this instance in notices. */
  readonly from: string;
  readonly timeout: number;
  /** Resolves once notices are being heard: a change made before that could be overtaken unnoticed. */
  ready(): Promise<void>;
  fail(error: unknown): void;
}

/**
 * Writes behind, in order. After a failure it stalls, and keeps each write as an invalidation only: replayed
 * as a write, it could overwrite a later one from another instance.
 */
export class Outbox<Payload> {
  readonly recent = new RecentChanges();
  readonly #backend: Backend<Payload>;
  readonly #route: OutboxRoute;
  #queue: Queued<Payload>[] = [];
  /** How many in the queue have a notice. The others are first loads' results, and leases to give back. */
  #announced = 0;
  /** The numbers of the last change added, and of the last one done. */
  #added = 0;
  #done = 0;
  /** The number of the last change, not yet done, to each key; and of the last to any number of keys. */
  readonly #lastOfKey = new Map<string, number>();
  #lastBroad = 0;
  #waiting: { number: number; resolve(): void; reject(error: unknown): void }[] = [];
  #sending = false;
  #stalled?: { error: unknown };
  /** Why a write since the last flush has not reached the tier. */
  #loss?: { error: unknown };

  constructor(backend: Backend<Payload>, route: OutboxRoute) {
    this.#backend = backend;
    this.#route = route;
  }

  /** Whether a change that other instances need to know of has yet to be made. */
  get owesChanges(): boolean {
    return this.#announced > 0;
  }

  add(change: Change<Payload>, outcome?: Outcome): void {
    const queued = { number: ++this.#added, change, outcome };
    if (this.#stalled) this.#keep(queued, this.#stalled.error);
    else this.#push(queued);
    this.#backend.noteQueued?.(change);
    this.#startSending();
  }

  /** Adds an atomic change, and resolves with whether it was made. If that is not known it rejects. */
  commit(change: Change<Payload>): Promise<boolean> {
    return new Promise((resolve, reject) => this.add({ ...change, atomic: true }, { resolve, reject }));
  }

  /** Notes that a write will never reach the tier, for the next flush to report. */
  lose(error: unknown): void {
    this.#loss ??= { error };
  }

  /** Throws, once, if a write was given up. */
  reportLoss(): void {
    const loss = this.#loss;
    this.#loss = undefined;
    if (loss) throw loss.error;
  }

  /** Resolves when the changes so far that bear on a key are done; `undefined` if there are none. */
  settled(id: string): Promise<void> | undefined {
    const number = Math.max(this.#lastOfKey.get(id) ?? 0, this.#lastBroad);
    return number > this.#done ? this.#reached(number) : undefined;
  }

  /** Resolves when all changes so far are done. */
  drained(): Promise<void> {
    return this.#reached(this.#added);
  }

  /** Like `drained`, but also fails, once, for a write that was given up. */
  async flush(): Promise<void> {
    try {
      await this.drained();
      this.reportLoss();
    } finally {
      this.#loss = undefined;
    }
  }

  /** Replays what was kept. */
  resume(): Promise<void> {
    this.#stalled = undefined;
    this.#startSending();
    return this.drained();
  }

  /**
   * Sends the leases that are to be given back ahead of their turn, on the caller's stack, since the application
   * may close its client in the next statement. They stay in the queue: to give one back twice does no harm.
   */
  hurryReleases(): void {
    const releases = this.#queue.map(({ change }) => change).filter(({ type }) => type === 'release');
    const { keysPerCall } = this.#backend.limits;
    for (let start = 0; start < releases.length; start += keysPerCall) {
      const some = releases.slice(start, start + keysPerCall);
      this.#backend.apply(some, this.#route.timeout, () => false).catch(() => {});
    }
  }

  /** See `Listener.unsent`. */
  unsent(limit: number): Change<never>[] {
    if (this.#announced > limit) return [this.#clearing()];
    return this.#queue.flatMap(({ change }) => this.#standInFor(change) ?? []);
  }

  async #reached(number: number): Promise<void> {
    if (number <= this.#done) return;
    if (this.#stalled) throw this.#stalled.error;
    return new Promise((resolve, reject) => this.#waiting.push({ number, resolve, reject }));
  }

  #push(queued: Queued<Payload>): void {
    const { number, change } = queued;
    this.#queue.push(queued);
    if (change.notice) this.#announced++;
    if ('id' in change) this.#lastOfKey.set(change.id, number);
    else this.#lastBroad = number;
  }

  #takeAll(): Queued<Payload>[] {
    this.#lastOfKey.clear();
    this.#announced = 0;
    return this.#queue.splice(0);
  }

  #clearing(): Change<never> {
    const type = 'remove-all';
    return { type, notice: { from: this.#route.from, type, cause: 'invalidated' } };
  }

  /** What can be done in a change's place at any later time. A first load's result outdates nothing, and needs none. */
  #standInFor(change: Change<Payload>): Change<never> | undefined {
    const { notice } = change;
    if (!notice) return undefined;
    if (change.type !== 'write' && !change.lease) return change;
    const { id } = notice as { id: string };
    // An update may or may not have been made. All, and this instance too, read what the tier holds.
    return change.atomic ? announcementOf(id, REPLAYED) : invalidationOf(id, this.#route.from);
  }

  /** Queues what is left of a change that cannot be made now. */
  #keep({ number, change, outcome }: Queued<Payload>, error: unknown): void {
    const { lease } = change;
    outcome?.reject(error);
    // If the outage is long the lease lapses. If it is short, the others should not have to wait for that.
    lease?.drop();
    if (lease && 'id' in change) this.#push({ number, change: { type: 'release', id: change.id, lease } });
    if (change.type === 'write' && !lease) {
      const text = 'a write could not reach the tier, and is replayed there as an invalidation';
      this.lose(new Error(message(text), { cause: error }));
    }
    const standIn = this.#standInFor(change);
    if (!standIn) return;
    const overflows = this.#announced >= BACKLOG;
    if (overflows) this.#takeAll();
    this.#push({ number, change: overflows ? this.#clearing() : standIn });
  }

  #startSending(): void {
    if (this.#sending || this.#stalled) return;
    this.#sending = true;
    forAllCallers(() => this.#send());
  }

  async #send(): Promise<void> {
    const { timeout } = this.#route;
    let abandoned = false;
    try {
      // Waiting for a microtask gathers the changes of one call into one batch.
      await Promise.resolve();
      while (this.#queue.length) {
        await within(timeout, this.#route.ready());
        const changes = this.#nextBatch();
        const serials = await within(
          timeout,
          this.#backend.apply(changes, timeout, () => abandoned),
        );
        this.#finish(this.#queue.splice(0, changes.length), serials);
      }
      this.#sending = false;
    } catch (error) {
      abandoned = true;
      this.#sending = false;
      this.#stall(error);
    }
  }

  #nextBatch(): Change<Payload>[] {
    const changes: Change<Payload>[] = [];
    let bytes = 0;
    for (const { change } of this.#queue) {
      changes.push(change);
      if (change.type === 'write') bytes += change.size;
      if (bytes >= BYTES_PER_CALL || changes.length === this.#backend.limits.keysPerCall) break;
    }
    return changes;
  }

  #finish(batch: Queued<Payload>[], serials: (number | undefined)[]): void {
    for (const [index, { number, change, outcome }] of batch.entries()) {
      const serial = serials[index];
      change.lease?.drop();
      if (change.notice) this.#announced--;
      if ('id' in change && this.#lastOfKey.get(change.id) === number) this.#lastOfKey.delete(change.id);
      if (serial !== undefined) this.recent.add(change, serial);
      outcome?.resolve(serial !== undefined);
    }
    this.recent.forgetOld();
    this.#backend.noteDone?.();
    // A change that was kept through an outage may have become two, with one number.
    const done = (this.#done = this.#queue.length ? this.#queue[0].number - 1 : this.#added);
    this.#waiting = this.#waiting.filter((waiter) => waiter.number > done || void waiter.resolve());
  }

  #stall(error: unknown): void {
    this.#stalled = { error };
    for (const queued of this.#takeAll()) this.#keep(queued, error);
    for (const waiter of this.#waiting.splice(0)) waiter.reject(error);
    this.#route.fail(error);
  }
}
