import type { Lease } from '../shared/backend';
import { inBackground } from '../shared/timing';

/** A lease is renewed this often in its time, so that one late or failed renewal does not lose it. */
const RENEWALS_PER_LEASE = 3;

export type HeldLease = Record<'leaseKey' | 'serial', string>;

/** Keeps all of one cache's leases alive, with one timer and few calls. */
export class HeldLeases {
  readonly #leaseTime: number;
  readonly #perCall: number;
  readonly #renew: (leases: HeldLease[]) => Promise<number[]>;
  readonly #held = new Set<HeldLease>();
  #timer?: ReturnType<typeof setInterval>;

  /** `renew` gives 0 for each lease that no longer holds. */
  constructor(leaseTime: number, perCall: number, renew: (leases: HeldLease[]) => Promise<number[]>) {
    this.#leaseTime = leaseTime;
    this.#perCall = perCall;
    this.#renew = renew;
  }

  add(held: HeldLease): Lease {
    this.#held.add(held);
    this.#timer ??= inBackground(setInterval(() => this.#renewAll(), this.#leaseTime / RENEWALS_PER_LEASE));
    return { serial: +held.serial, drop: () => this.#drop(held) };
  }

  dropAll(): void {
    for (const held of this.#held) this.#drop(held);
  }

  #drop(held: HeldLease): void {
    if (!this.#held.delete(held) || this.#held.size) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  #renewAll(): void {
    const all = [...this.#held];
    while (all.length) {
      const some = all.splice(0, this.#perCall);
      // A failed renewal is left to the next one; the outage itself is reported by whatever else notices it.
      this.#renew(some).then(
        (holds) => some.forEach((held, index) => Number(holds[index]) || this.#drop(held)),
        () => {},
      );
    }
  }
}
