import { DeadlineHeap, NOT_IN_HEAP } from '../expiry/deadline-heap';
import { NumberColumn } from '../internal/number-column';
import type { EntryOptions } from '../options';
import { TagIndex } from './tag-index';
import { Terms } from './terms';

/** The pause after loads that have failed in a row. */
export interface Backoff {
  readonly failures: number;
  readonly retryAt: number;
}

/** What a read of an entry has to do about time. Each level includes the one before. */
export const enum Timing {
  None,
  /** Look at the clock, since the entry may have expired. */
  Expires,
  /** Also move its `expireAfterAccess` deadline, or see whether it is due for a refresh. */
  SlidesOrRefreshes,
}

/**
 * The terms of all entries, by slot, with their indexes. Each field of `Terms` is a column, since an object
 * for each entry would take three times the memory of the entry itself.
 */
export class TermsTable {
  readonly #writeDeadlines = new NumberColumn(Infinity);
  readonly #accessDeadlines = new NumberColumn(Infinity);
  readonly #createDeadlines = new NumberColumn(Infinity);
  readonly #refreshTimes = new NumberColumn(Infinity);
  readonly #refreshesAtEachRead: (boolean | undefined)[] = [];
  readonly #weights = new NumberColumn(1);
  readonly #costs = new NumberColumn(1);
  readonly #tags: (readonly string[] | undefined)[] = [];
  readonly #options: (EntryOptions | undefined)[] = [];
  readonly #backoffs: (Backoff | undefined)[] = [];
  /** Each slot's `Timing`. It sums up the other columns, so that most reads fetch a single byte. */
  #timings = new Uint8Array(0);
  /** A slot's time in here may be early: a read moves its deadline, and the heap catches up when that time comes. */
  readonly expiries = new DeadlineHeap<number>(new NumberColumn(NOT_IN_HEAP));
  readonly tagged = new TagIndex<number>();
  /** Whether any entry has had terms. Until then, a write need not look at the table at all. */
  inUse = false;

  /** Sets the terms of a slot that has none. */
  write(slot: number, terms: Terms): void {
    this.inUse = true;
    this.#writeDeadlines.set(slot, terms.writeDeadline);
    this.#accessDeadlines.set(slot, terms.accessDeadline);
    this.#createDeadlines.set(slot, terms.createDeadline);
    this.#refreshTimes.set(slot, terms.refreshAt);
    this.#weights.set(slot, terms.weight);
    this.#costs.set(slot, terms.cost);
    if (terms.refreshesAtEachRead) this.#refreshesAtEachRead[slot] = true;
    if (terms.options) this.#options[slot] = terms.options;
    if (terms.tags) {
      this.#tags[slot] = terms.tags;
      this.tagged.link(slot, terms.tags);
    }
    this.reschedule(slot);
  }

  clear(slot: number): void {
    const tags = this.#tags[slot];
    if (tags) {
      this.tagged.unlink(slot, tags);
      this.#tags[slot] = undefined;
    }
    if (this.#refreshesAtEachRead[slot]) this.#refreshesAtEachRead[slot] = undefined;
    if (this.#options[slot]) this.#options[slot] = undefined;
    if (this.#backoffs[slot]) this.#backoffs[slot] = undefined;
    this.write(slot, NO_TERMS);
  }

  /** A copy of a slot's terms. */
  read(slot: number): Terms {
    const terms = new Terms();
    terms.writeDeadline = this.#writeDeadlines.get(slot);
    terms.accessDeadline = this.#accessDeadlines.get(slot);
    terms.createDeadline = this.createDeadline(slot);
    // A backoff for ever is this stay's own affair. Whoever gets the copy must still know that the value is due.
    terms.refreshAt = this.refreshAt(slot) < Infinity ? this.refreshAt(slot) : this.#refreshTimes.get(slot);
    terms.refreshesAtEachRead = this.refreshesAtEachRead(slot);
    terms.weight = this.weight(slot);
    terms.cost = this.cost(slot);
    terms.tags = this.#tags[slot];
    terms.options = this.options(slot);
    return terms;
  }

  expiresAt(slot: number): number {
    return Math.min(
      this.#writeDeadlines.get(slot),
      this.#accessDeadlines.get(slot),
      this.createDeadline(slot),
    );
  }

  createDeadline(slot: number): number {
    return this.#createDeadlines.get(slot);
  }

  /** When the entry is due for a refresh, or its backoff has passed, whichever is later. */
  refreshAt(slot: number): number {
    const time = this.#refreshTimes.get(slot);
    return time < Infinity ? Math.max(time, this.#backoffs[slot]?.retryAt ?? time) : time;
  }

  refreshesAtEachRead(slot: number): boolean {
    return !!this.#refreshesAtEachRead[slot];
  }

  weight(slot: number): number {
    return this.#weights.get(slot);
  }

  cost(slot: number): number {
    return this.#costs.get(slot);
  }

  options(slot: number): EntryOptions | undefined {
    return this.#options[slot];
  }

  /** How many loads have failed in a row since the entry was written. */
  failures(slot: number): number {
    return this.#backoffs[slot]?.failures ?? 0;
  }

  timing(slot: number): Timing {
    const timings = this.#timings;
    return slot < timings.length ? timings[slot] : Timing.None;
  }

  /** Whether a read moves the entry's deadline. */
  slides(slot: number): boolean {
    return this.#accessDeadlines.get(slot) < Infinity;
  }

  /** If the deadline may have moved earlier, follow this with `reschedule`. */
  setAccessDeadline(slot: number, time: number): void {
    this.#accessDeadlines.set(slot, time);
  }

  setBackoff(slot: number, backoff: Backoff): void {
    this.inUse = true;
    this.#backoffs[slot] = backoff;
  }

  /** Makes the entry due from `now` on, whatever its backoff. */
  makeDue(slot: number, now: number): void {
    this.#refreshTimes.set(slot, Math.min(this.#refreshTimes.get(slot), now));
    this.setBackoff(slot, { failures: this.failures(slot), retryAt: -Infinity });
    this.reschedule(slot);
  }

  /** Brings the slot's timing, and its place in the heap, up to date. */
  reschedule(slot: number): void {
    const expiresAt = this.expiresAt(slot);
    let timing = expiresAt < Infinity ? Timing.Expires : Timing.None;
    if (this.slides(slot) || this.#refreshTimes.get(slot) < Infinity) timing = Timing.SlidesOrRefreshes;
    if (slot >= this.#timings.length) {
      const grown = new Uint8Array(2 * slot);
      grown.set(this.#timings);
      this.#timings = grown;
    }
    this.#timings[slot] = timing;
    this.expiries.set(slot, expiresAt);
  }
}

const NO_TERMS = /* @__PURE__ */ new Terms();
