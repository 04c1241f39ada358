import type { Change } from '../shared/backend';
import { sidePrefix } from '../shared/ids';
import type { LeaseRow, Transaction } from './database';

/** Sorts after whatever follows a side id's prefix, which is a digit. */
const AFTER_DIGITS = '\uffff';

/** Waiting for each request would take a turn of the event loop. One that fails aborts the transaction, which is awaited. */
export function inPassing(request: Promise<unknown>): void {
  request.catch(() => {});
}

/** Makes the changes of one transaction, in order. */
export class ChangeBatch {
  readonly #transaction: Transaction;
  /** The rows of the leases that the changes bring, kept up to date as those are made. */
  readonly #leaseRows = new Map<string, LeaseRow>();

  constructor(transaction: Transaction) {
    this.#transaction = transaction;
  }

  /** Gives the serial of each change, or `undefined` if it was refused. `serialOf` is for those with no lease. */
  async apply(
    changes: readonly Change<unknown>[],
    serialOf: (index: number) => number,
  ): Promise<(number | undefined)[]> {
    const leases = this.#transaction.objectStore('leases');
    const ids = changes.flatMap((change) => (change.lease && 'id' in change ? change.id : []));
    for (const row of await Promise.all(ids.map((id) => leases.get(id))))
      if (row) this.#leaseRows.set(row.id, row);

    const serials: (number | undefined)[] = [];
    for (const [index, change] of changes.entries()) {
      const serial = change.lease?.serial ?? serialOf(index);
      let made = true;
      if (change.type === 'remove-all') this.#removeAll();
      else if (change.type === 'remove-tagged') await this.#removeTagged(change.tags);
      else made = this.#changeKey(change, serial);
      serials.push(made ? serial : undefined);
    }
    return serials;
  }

  #removeAll(): void {
    inPassing(this.#transaction.objectStore('records').clear());
    inPassing(this.#transaction.objectStore('leases').clear());
    this.#leaseRows.clear();
  }

  async #removeTagged(tags: readonly string[]): Promise<void> {
    if (!tags.length) return;
    const records = this.#transaction.objectStore('records');
    const leases = this.#transaction.objectStore('leases');
    const tagged = await Promise.all(tags.map((tag) => records.index('tags').getAllKeys(tag)));
    for (const id of tagged.flat()) inPassing(records.delete(id));
    for (const old of await leases.getAll()) {
      const row = { ...old, spoiled: [...new Set([...old.spoiled, ...tags])] };
      this.#leaseRows.set(row.id, row);
      inPassing(leases.put(row));
    }
  }

  #changeKey(change: Change<unknown> & { id: string }, serial: number): boolean {
    const records = this.#transaction.objectStore('records');
    const { id, lease } = change;
    const held = lease && this.#leaseRows.get(id);
    if (held?.serial !== lease?.serial) return false;
    this.#leaseRows.delete(id);
    inPassing(this.#transaction.objectStore('leases').delete(id));
    if (change.type === 'remove') {
      inPassing(records.delete(id));
      // They are out of reach now, but what was removed should not stay on the disk.
      inPassing(records.delete(IDBKeyRange.bound(sidePrefix(id), sidePrefix(id) + AFTER_DIGITS)));
    }
    if (change.type !== 'write') return true;

    const { tags, payload, lifetime } = change;
    if (!tags.some((tag) => held?.spoiled.includes(tag))) {
      inPassing(records.put({ id, serial, tags, dropAt: Date.now() + lifetime, payload }));
      return true;
    }
    // A refresh that is spoiled is not stored, but it still outdates the record that it was to replace.
    const outdates = !change.atomic && !!change.notice;
    if (outdates) inPassing(records.delete(id));
    return outdates;
  }
}
