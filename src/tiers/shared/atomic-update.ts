import type { Subscriber } from 'rxjs';
import { message, show } from '../../internal/checks';
import { ABSENT } from '../../storage/absent';
import type { TierUpdate, TierValue } from '../../tier';
import type { Change, Claim, Lease, StoredRecord } from './backend';
import { sideId } from './ids';
import { LeaseWaiter } from './lease-waiters';
import { invalidationOf } from './notice';
import type { Parts } from './parts';
import { unstorableError } from './records';

/** How often an update is run before it fails. Only a write, a removal or a lapse takes its lock, never another update. */
const MOST_TRIES = 10;

/**
 * One `mutate` across instances. The key's lease is its lock, and comes with the record. The tier accepts the result
 * only if the lease still holds, so the update is run again only when it is certain not to have counted.
 */
export class AtomicUpdate<Payload> {
  readonly #parts: Parts<Payload>;
  readonly #id: string;
  readonly #subscriber: Subscriber<never>;
  readonly #waiter = new LeaseWaiter();
  #lock?: Lease;

  constructor(parts: Parts<Payload>, id: string, subscriber: Subscriber<never>) {
    this.#parts = parts;
    this.#id = id;
    this.#subscriber = subscriber;
  }

  async run(update: TierUpdate): Promise<void> {
    const { waiters } = this.#parts;
    const subscriber = this.#subscriber;
    waiters.add(this.#id, this.#waiter);
    subscriber.add(() => {
      waiters.delete(this.#id, this.#waiter);
      this.#waiter.sleep.wake();
      this.#unlock();
    });
    try {
      // A load that was asked for just before gets to the tier first.
      await Promise.resolve();
      for (let tries = 0; tries < MOST_TRIES; tries++) {
        const current = await this.#lockAndRead();
        if (subscriber.closed) return this.#unlock();
        const result = await new Promise<TierValue>((propose) => update(current, propose));
        if (subscriber.closed) return;
        if (await this.#commit(result)) return this.#finish();
      }
      const text = `the update of ${show(this.#id)} was not made: it lost its lock ${MOST_TRIES} times`;
      throw new Error(
        message(`${text}, to writes or removals of the key or to pauses longer than the lease`),
      );
    } catch (error) {
      subscriber.error(error);
      this.#unlock();
    }
  }

  #finish(): void {
    // If the caller has left, nobody puts the result in memory, and an instance ignores its own notices.
    if (this.#subscriber.closed) this.#parts.follow(this.#id);
    else this.#subscriber.complete();
  }

  async #lockAndRead(): Promise<TierValue | undefined> {
    const { host, ownLocks } = this.#parts;
    let awaited = { holder: 0, until: 0 };
    while (!this.#subscriber.closed) {
      const claim = await this.#claim(this.#id, 'lock');
      if (claim.type === 'lease') {
        this.#lock = claim.lease;
        ownLocks.add(claim.lease.serial);
        return claim.record && this.#read(claim.record);
      }
      if (claim.type !== 'busy') throw new Error(message('the tier is closed'));
      const now = performance.now();
      if (claim.holder !== awaited.holder) awaited = { holder: claim.holder, until: now + host.loadTimeout };
      if (now >= awaited.until) {
        const text = `the update of ${show(this.#id)} was not made: another load or update has held the key`;
        throw new Error(message(`${text} for longer than loadTimeout, ${host.loadTimeout} ms`));
      }
      await this.#waiter.sleep.for(Math.min(claim.retryIn, awaited.until - now));
    }
    return undefined;
  }

  async #read({ serial, payload }: StoredRecord<Payload>): Promise<TierValue | undefined> {
    const { records } = this.#parts;
    let found = records.open(this.#id, payload);
    if (found === 'other version') {
      const side = await this.#claim(sideId(this.#id, serial, records.version), 'record');
      if (side.type === 'record') found = records.open(this.#id, side.payload);
    }
    return typeof found === 'object' ? found : undefined;
  }

  async #claim(id: string, wants: 'lock' | 'record'): Promise<Claim<Payload>> {
    const { connection, host } = this.#parts;
    const { outage } = connection;
    if (outage) {
      host.report(outage.error);
      throw this.#outageError('was not made', outage.error);
    }
    return connection.claim({ id, after: 0, wants }).catch((error: unknown) => {
      connection.fail(error);
      throw this.#outageError('was not made', error);
    });
  }

  /** Whether the tier has accepted the result. */
  #commit(result: TierValue): Promise<boolean> {
    const change = this.#changeFor(result);
    return this.#parts.connection.outbox
      .commit({ ...change, lease: this.#takeLock() })
      .catch((error: unknown) => {
        throw this.#outageError('may or may not have been made', error);
      });
  }

  #changeFor(result: TierValue): Change<Payload> {
    const { connection, records } = this.#parts;
    const { from } = connection;
    const id = this.#id;
    if (result.value === ABSENT)
      return { type: 'remove', id, notice: { from, type: 'remove', id, cause: 'deleted' } };
    try {
      const write = records.toWrite(id, result);
      return write ? { ...write, notice: { from, type: 'write', id } } : invalidationOf(id, from);
    } catch (cause) {
      throw unstorableError(id, 'was not updated', cause);
    }
  }

  #outageError(outcome: string, cause: unknown): Error {
    return new Error(message(`the update of ${show(this.#id)} ${outcome}, since the tier is down`), {
      cause,
    });
  }

  #takeLock(): Lease | undefined {
    const lock = this.#lock;
    this.#lock = undefined;
    if (lock) this.#parts.ownLocks.delete(lock.serial);
    return lock;
  }

  #unlock(): void {
    const lock = this.#takeLock();
    if (lock) this.#parts.connection.release(this.#id, lock);
  }
}
