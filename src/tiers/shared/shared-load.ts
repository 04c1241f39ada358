import { type Observable, type Subscriber, tap } from 'rxjs';
import type { SavedTerms, TierFlight, TierHost } from '../../tier';
import type { Backend, Change, Claim, Lease } from './backend';
import type { Connection } from './connection';
import { announcementOf, invalidationOf, type Notice } from './notice';
import type { Outbox } from './outbox';
import { openRecord, type TierRecord } from './record';
import { Nap, within } from './timing';

/** What a shared load needs of its link. */
export interface Parts<Payload> {
  readonly backend: Backend<Payload>;
  readonly connection: Connection;
  readonly outbox: Outbox<Payload>;
  readonly host: TierHost;
  readonly from: string;
  readonly timeout: number;
  readonly version: string | number | undefined;
}

/** A usable record's value, and the terms on which this cache is to keep it. */
interface Found {
  readonly value: unknown;
  readonly terms: SavedTerms;
}

/** One flight's way through the tier: take its record, or wait for whoever has the lease, or take the lease. */
export class SharedLoad<Payload> {
  readonly #parts: Parts<Payload>;
  readonly #flight: TierFlight;
  readonly id: string;
  readonly kind: TierFlight['kind'];
  readonly nap = new Nap();
  #lease?: Lease;
  /** Whether its result will not be stored, so that a lease would only hold others up. */
  #overtaken = false;
  /** Whether the loader has finished, with a result that has not gone to the tier. */
  #uncommitted = false;
  /** Whether a record answered it. */
  #answered = false;
  /** Whether it stopped waiting for the tier, so that a lease that comes late is of no use. */
  #gaveUp = false;
  #ended = false;
  /** Whether another instance's load was not followed for its sake, and has yet to be. */
  behind = false;
  /** Whether a newer flight of its key has begun here, which may have read an older record. */
  shadowed = false;

  constructor(parts: Parts<Payload>, flight: TierFlight, kind: TierFlight['kind']) {
    this.#parts = parts;
    this.#flight = flight;
    this.id = flight.id as string;
    this.kind = kind;
  }

  async run<V>(origin: Observable<V> | undefined, subscriber: Subscriber<V>): Promise<void> {
    const { host, connection } = this.#parts;
    let record: Found | undefined;
    try {
      // Every instance subscribes a live source for itself, so there is nothing to lease.
      record = await this.#find(!!origin && !host.live);
    } catch (error) {
      this.#gaveUp = true;
      connection.fail(error);
    }
    if (this.#ended) return;
    if (record) {
      this.#answered = true;
      this.#flight.saved = record.terms;
      subscriber.next(record.value as V);
    }
    if (origin && (!record || host.live) && !subscriber.closed) {
      origin.pipe(tap({ complete: () => (this.#uncommitted = true) })).subscribe(subscriber);
    } else {
      subscriber.complete();
    }
  }

  /** Sends the flight's result to the tier. With no lease, nothing vouches for it, and it stays in memory. */
  commit(change: Change<Payload>, notice: Notice): void {
    const lease = this.#lease;
    if (!lease) return;
    this.#lease = undefined;
    this.#uncommitted = this.behind = false;
    // A first load outdates nothing that another instance holds.
    this.#parts.outbox.add({ ...change, lease, notice: this.kind === 'miss' ? undefined : notice });
  }

  /** Whether this is a refresh that will replace what another instance has just loaded. If so it looks again. */
  outranksLoads(): boolean {
    if (this.kind !== 'refresh' || this.#overtaken) return false;
    this.nap.wake();
    return (this.behind = true);
  }

  /** The key was written or removed. */
  overtake(): void {
    this.#overtaken = true;
    this.#release(this.#lease);
    this.#lease = undefined;
    this.nap.wake();
  }

  /** Returns whether it was a refresh that had yet to tell the other instances that their value is old. */
  end(): boolean {
    const { outbox, from } = this.#parts;
    const untold =
      this.kind === 'refresh' && !this.#overtaken && (this.#uncommitted || (this.#answered && !this.behind));
    if (untold && this.#answered) {
      // It has shared a first load, and those are not announced.
      outbox.add(announcementOf(this.id, from));
    } else if (untold) {
      // Its result could not be stored, but has still shown that the old value is not to be trusted.
      outbox.add({ ...invalidationOf(this.id, from), lease: this.#lease });
      this.#lease = undefined;
    }
    this.#ended = true;
    this.overtake();
    return untold;
  }

  async #find(leasing: boolean): Promise<Found | undefined> {
    const { connection, host, timeout } = this.#parts;
    let after = this.kind === 'refresh' ? Infinity : 0;
    const patience = performance.now() + host.loadTimeout;
    // The teardown of the flight before this one may be yet to give up its lease.
    await Promise.resolve();
    while (!this.#ended) {
      if (connection.outage) return void host.report(connection.outage.error);
      const claim = await within(timeout, this.#claim(after, leasing));
      if (claim.type === 'record') {
        const record = this.#open(claim.payload, this.kind === 'background' && !after);
        if (record) return record;
        after = claim.serial;
      } else if (claim.type === 'busy' && performance.now() < patience) {
        // A refresh shares any load that begins from now on, but not the one that is under way.
        after = Math.min(after, claim.serial);
        await this.nap.take(Math.min(claim.retryIn, patience - performance.now()));
      } else {
        break;
      }
    }
    return undefined;
  }

  async #claim(after: number, leasing: boolean): Promise<Claim<Payload>> {
    const { backend, connection, outbox } = this.#parts;
    if (!connection.listening) await connection.ready();
    // Never read back what this instance has just replaced or removed.
    const pending = outbox.settled(this.id);
    if (pending) await pending;
    const claim = await backend.claim(this.id, after, leasing && !this.#overtaken && !this.#gaveUp);
    if (claim.type === 'lease') {
      if (this.#overtaken || this.#gaveUp) this.#release(claim.lease);
      else this.#lease = claim.lease;
    }
    return claim;
  }

  /** The record, unless it is unreadable, of another version, expired, or due when it must be `fresh`. */
  #open(payload: Payload, fresh: boolean): Found | undefined {
    const { backend, host, version } = this.#parts;
    try {
      const record = openRecord(this.id, () => backend.decode(payload, version));
      if (record.version !== version) return undefined;
      const terms = this.#termsOf(record);
      const { expiresAt = Infinity, refreshAt = Infinity } = terms;
      const endsAt = Math.min(expiresAt, record.terms.idleAt ?? Infinity, fresh ? refreshAt : Infinity);
      return host.now() < endsAt ? { value: record.value, terms } : undefined;
    } catch (error) {
      return void host.report(error);
    }
  }

  /**
   * A record's terms, but for its idle time, which a read starts again. Where its writer set no time, this
   * cache's own counts from the write.
   */
  #termsOf({ terms, writtenAt }: TierRecord): SavedTerms {
    const { tags, endsAt, options } = terms;
    const after = (option: 'expireAfterWrite' | 'refreshAfterWrite'): number | undefined => {
      const time = this.#parts.host[option];
      return time < Infinity && options?.[option] === undefined ? writtenAt + time : undefined;
    };
    const { expiresAt = after('expireAfterWrite'), refreshAt = after('refreshAfterWrite') } = terms;
    const revalidatedAt = this.#parts.host.revalidatedAt();
    const dueAt = writtenAt <= revalidatedAt ? Math.min(revalidatedAt, refreshAt ?? Infinity) : refreshAt;
    return { tags, expiresAt, endsAt, refreshAt: dueAt, options };
  }

  #release(lease: Lease | undefined): void {
    if (lease) this.#parts.outbox.add({ type: 'release', id: this.id, lease });
  }
}
