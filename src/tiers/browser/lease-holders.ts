import type { Lease } from '../shared/backend';
import type { LeaseRow } from './database';
import { type HeldLock, heldLocks } from './locks';

/** How long a tab may leave the question whether it is still loading unanswered. */
const LONGEST_SILENCE = 3000;
/** A question that is this old is one that nobody here has come back to. */
const FORGOTTEN_AFTER = 60_000;

/**
 * Knows whose leases are alive. A closed tab shows at once, by its Web Lock. A frozen one keeps its locks, so a tab that
 * waits also asks the holder. Renewing on a timer would not do: a hidden tab's timers may run once a minute, whereas it
 * gets its messages at once.
 */
export class LeaseHolders {
  readonly #ask: (serials: number[]) => void;
  /** This cache's leases, by serial. */
  readonly #own = new Map<number, Lease>();
  readonly #ownLocks = new Set<string>();
  /** When each lease was first asked after, since its holder last answered. */
  readonly #unanswered = new Map<number, number>();

  constructor(ask: (serials: number[]) => void) {
    this.#ask = ask;
  }

  /** Makes the leases that were granted under one lock, which is freed when the last of them is dropped. */
  hold(lock: HeldLock, serials: number[]): Map<number, Lease> {
    let left = serials.length;
    if (left) this.#ownLocks.add(lock.name);
    else lock.free();
    const leases = new Map<number, Lease>();
    for (const serial of serials) {
      const drop = (): void => {
        if (!this.#own.delete(serial) || --left) return;
        this.#ownLocks.delete(lock.name);
        lock.free();
      };
      leases.set(serial, { serial, drop });
      this.#own.set(serial, leases.get(serial)!);
    }
    return leases;
  }

  dropAll(): void {
    for (const lease of this.#own.values()) lease.drop();
  }

  /** Those of the serials that this cache holds. */
  ownAmong(serials: number[]): number[] {
    return serials.filter((serial) => this.#own.has(serial));
  }

  heardFrom(serials: number[]): void {
    for (const serial of serials) this.#unanswered.delete(serial);
  }

  /** The serials of the rows whose holders are gone or silent. It asks after the others. */
  async findDead(rows: LeaseRow[]): Promise<Set<number>> {
    const dead = new Set<number>();
    if (!rows.length) return dead;
    const locks = await heldLocks();
    const now = performance.now();
    for (const [serial, askedAt] of this.#unanswered)
      if (now - askedAt > FORGOTTEN_AFTER) this.#unanswered.delete(serial);
    const toAsk: number[] = [];
    for (const { serial, lock } of rows) {
      if (this.#own.has(serial)) continue;
      const askedAt = this.#unanswered.get(serial) ?? now;
      if (!locks.has(lock) || this.#ownLocks.has(lock) || now - askedAt > LONGEST_SILENCE) {
        dead.add(serial);
      } else {
        this.#unanswered.set(serial, askedAt);
        toAsk.push(serial);
      }
    }
    if (toAsk.length) this.#ask(toAsk);
    return dead;
  }
}
