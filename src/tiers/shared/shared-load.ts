import { type Observable, type Subscriber, tap } from 'rxjs';
import type { TierFlight, TierValue } from '../../tier';
import type { Busy, Change, Lease } from './backend';
import { sideId } from './ids';
import { LeaseWaiter } from './lease-waiters';
import { announcementOf, invalidationOf, type Notice } from './notice';
import type { Parts } from './parts';

/** A load waits for one other instance, and for the one that takes over from that. Then it stops standing in line. */
const MOST_LEASES_AWAITED = 2;

/**
 *     asking ──▶ promoted                      a record answered
 *        └─────▶ loading ──▶ failed
 *                   └──────▶ loaded ──▶ shared   the result has gone to the tier
 *
 * Any of them can be followed by `'ended'`, when the flight unsubscribes.
 */
type Phase = 'asking' | 'promoted' | 'loading' | 'failed' | 'loaded' | 'shared' | 'ended';

/**
 * - `'current'`: nothing has happened to the key since the load began.
 * - `'behind'`: another instance has loaded the key, and that was not followed, since this refresh is to replace it.
 * - `'overtaken'`: the key was written or removed, so the result will not be stored and a lease would only hold others up.
 */
type Standing = 'current' | 'behind' | 'overtaken';

/** What is left to do when a load has ended. */
export interface Aftermath {
  /** It was a refresh that showed the old value to be out of date, without storing a new record. */
  readonly outdatedOldValue: boolean;
  /** Another instance's load has yet to be followed. */
  readonly isBehind: boolean;
}

/** One flight's way through the tier: take its record, or wait for whoever has the lease, or take the lease. */
export class SharedLoad<Payload> {
  readonly #parts: Parts<Payload>;
  readonly #flight: TierFlight;
  readonly #id: string;
  readonly #waiter = new LeaseWaiter();
  /** The id of its record and lease: the key's, or a side id. */
  #recordId: string;
  #phase: Phase = 'asking';
  #standing: Standing = 'current';
  #lease?: Lease;
  /** The leases of others that it has waited for, and since when. */
  #awaited?: { readonly since: number; readonly holders: Set<number> };
  readonly kind: TierFlight['kind'];
  /** When the loader was called, in the scheduler's time. */
  askedAt?: number;

  constructor(parts: Parts<Payload>, flight: TierFlight, kind: TierFlight['kind']) {
    this.#parts = parts;
    this.#flight = flight;
    this.#id = this.#recordId = flight.id as string;
    this.kind = kind;
  }

  async run<V>(origin: Observable<V> | undefined, subscriber: Subscriber<V>): Promise<void> {
    const { host, connection, waiters } = this.#parts;
    let found: TierValue | undefined;
    try {
      // Every instance subscribes a live source for itself, so there is nothing to lease.
      found = await this.#find(!!origin && !host.live);
    } catch (error) {
      connection.fail(error);
    }
    waiters.delete(this.#recordId, this.#waiter);
    if (this.#phase === 'ended') return;
    if (found) {
      this.#phase = 'promoted';
      this.#flight.saved = found.terms;
      subscriber.next(found.value as V);
    }
    if (origin && (!found || host.live) && !subscriber.closed) this.#load(origin, subscriber);
    else subscriber.complete();
  }

  /** Sends the flight's result to the tier. With no lease, nothing vouches for it, and it stays in memory. */
  commit(change: Change<Payload>, notice: Notice): void {
    const lease = this.#takeLease();
    if (!lease) return;
    this.#phase = 'shared';
    this.#standing = 'current';
    this.#parts.connection.outbox.add({
      ...change,
      id: this.#recordId,
      lease,
      fruitless: change.type !== 'write',
      // A first load outdates nothing that another instance holds.
      notice: this.kind === 'miss' ? undefined : notice,
    } as Change<Payload>);
  }

  /** Whether this is a refresh that will replace what another instance has just loaded. If so it looks again. */
  outranksLoads(): boolean {
    if (this.kind !== 'refresh' || this.#standing === 'overtaken') return false;
    this.#standing = 'behind';
    this.lookAgain();
    return true;
  }

  /** The lease on the key's usual record has ended. */
  leaseEnded(fruitless: boolean): void {
    if (this.#recordId === this.#id) this.#waiter.leaseEnded(fruitless);
  }

  lookAgain(): void {
    this.#waiter.sleep.wake();
  }

  /** The key was written or removed. */
  overtake(): void {
    this.#standing = 'overtaken';
    const lease = this.#takeLease();
    if (lease) this.#parts.connection.release(this.#recordId, lease, this.#phase === 'failed');
    this.lookAgain();
  }

  end(): Aftermath {
    const { outbox, from } = this.#parts.connection;
    const isBehind = this.#standing === 'behind';
    const isLiveRefresh = this.kind === 'refresh' && this.#standing !== 'overtaken';
    // It has shared a first load, and those are not announced.
    const sharedFirstLoad = isLiveRefresh && this.#phase === 'promoted' && !isBehind;
    // Its result could not be stored, but has still shown that the old value is not to be trusted.
    const wasNotStored = isLiveRefresh && this.#phase === 'loaded';
    if (sharedFirstLoad) outbox.add(announcementOf(this.#id, from));
    if (wasNotStored) outbox.add({ ...invalidationOf(this.#id, from), lease: this.#takeLease() });
    this.overtake();
    this.#phase = 'ended';
    return { outdatedOldValue: sharedFirstLoad || wasNotStored, isBehind };
  }

  #takeLease(): Lease | undefined {
    const lease = this.#lease;
    this.#lease = undefined;
    return lease;
  }

  #load<V>(origin: Observable<V>, subscriber: Subscriber<V>): void {
    this.#phase = 'loading';
    this.askedAt = this.#parts.host.now();
    origin
      .pipe(tap({ complete: () => (this.#phase = 'loaded'), error: () => (this.#phase = 'failed') }))
      .subscribe(subscriber);
  }

  /** Gives a usable record's value, or else `undefined` when it is time to call the loader, with or without a lease. */
  async #find(canLoad: boolean): Promise<TierValue | undefined> {
    const { connection, host, records } = this.#parts;
    let after = this.kind === 'refresh' ? Infinity : 0;
    // The teardown of the flight before this one may be yet to give up its lease.
    await Promise.resolve();
    while (this.#phase === 'asking') {
      if (connection.outage) return void host.report(connection.outage.error);
      const wants = canLoad && this.#standing !== 'overtaken' ? 'record-or-lease' : 'record';
      const claim = await connection.claim({ id: this.#recordId, after, wants });
      if (claim.type === 'record') {
        const found = records.open(this.#id, claim.payload);
        // A background refresh passes over the first record if that is due, but takes whatever replaces it.
        if (typeof found === 'object' && !(this.kind === 'background' && !after && this.#isDue(found)))
          return found;
        after = found === 'other version' && this.#stepAside(claim.serial) ? 0 : claim.serial;
      } else if (claim.type === 'busy') {
        const patience = this.#patienceWith(claim);
        if (patience <= 0) break;
        // A refresh shares any load that begins from now on, but not the one that is under way.
        after = Math.min(after, claim.serial);
        await this.#waiter.sleep.for(Math.min(claim.retryIn, patience));
      } else {
        if (claim.type === 'lease') this.#lease = claim.lease;
        if (this.#standing === 'overtaken') this.overtake();
        break;
      }
    }
    return undefined;
  }

  #isDue({ terms }: TierValue): boolean {
    return (terms.refreshAt ?? Infinity) <= this.#parts.host.now();
  }

  /** Leaves another version's record in place, and goes on beside it. A `refresh` has to replace it. */
  #stepAside(serial: number): boolean {
    if (this.kind === 'refresh' || this.#recordId !== this.#id) return false;
    const { records, waiters } = this.#parts;
    this.#recordId = sideId(this.#id, serial, records.version);
    waiters.add(this.#recordId, this.#waiter);
    this.#awaited = undefined;
    return true;
  }

  /** How much longer to wait for a lease before loading without one. */
  #patienceWith({ holder, isLock }: Busy): number {
    const { connection, host, ownLocks } = this.#parts;
    const { since, holders } = (this.#awaited ??= { since: performance.now(), holders: new Set() });
    // The next load is likely to give nothing either, and all would take their turns at it.
    if (this.#waiter.heardOfFruitlessLoad || holders.add(holder).size > MOST_LEASES_AWAITED) return 0;
    // The update may be waiting for this very load.
    if (ownLocks.has(holder)) return 0;
    const mayBeOrphan = holder < connection.recoveredAt;
    // Another instance's update may be waiting for this read too.
    // A refresh waits on, since with no lease it would void the update's record.
    const mayBeDeadlock = isLock && this.kind === 'miss';
    const limit = mayBeOrphan || mayBeDeadlock ? connection.timeout : Infinity;
    return since + Math.min(host.loadTimeout, limit) - performance.now();
  }
}
