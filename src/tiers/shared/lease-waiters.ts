import { Sleep } from './timing';

/** A load or update that may have to wait for a lease. */
export class LeaseWaiter {
  readonly sleep = new Sleep();
  /** Whether a load that it may have waited for has given nothing to share. */
  heardOfFruitlessLoad = false;

  leaseEnded(fruitless: boolean): void {
    this.heardOfFruitlessLoad ||= fruitless;
    this.sleep.wake();
  }
}

/** Who is to be woken when a lease ends, by the lease's id. A load of a key's usual record is found through its link. */
export class LeaseWaiters {
  readonly #byId = new Map<string, Set<LeaseWaiter>>();

  /** To be called before the claim is sent, since the end of a lease can be heard of before the answer. */
  add(id: string, waiter: LeaseWaiter): void {
    this.#byId.set(id, (this.#byId.get(id) ?? new Set<LeaseWaiter>()).add(waiter));
  }

  delete(id: string, waiter: LeaseWaiter): void {
    const waiters = this.#byId.get(id);
    if (waiters?.delete(waiter) && !waiters.size) this.#byId.delete(id);
  }

  leaseEnded(id: string, fruitless: boolean): void {
    for (const waiter of this.#byId.get(id) ?? []) waiter.leaseEnded(fruitless);
  }
}
