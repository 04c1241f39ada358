import type { EvictionCause } from '../events';
import { POLICIES } from '../eviction/policies';
import type { Policy } from '../eviction/policy';
import { Agenda } from '../expiry/agenda';
import type { EntryOptions } from '../options';
import type { Runtime } from '../runtime';
import type { SavedTerms } from '../tier';
import { ABSENT, type Maybe } from './absent';
import { TagIndex } from './tag-index';
import { draftTerms, needsTerms, type Terms } from './terms';

/** The keys that are in use, and so stay outside the size bound and `expireAfterAccess`. */
export interface Pins<V> {
  holds(id: unknown): boolean;
  /** A pinned key got a value, which was stored or not. */
  wrote(id: unknown, value: Maybe<V>, stored: boolean, tags?: readonly string[]): void;
  /** A pinned key's value expired. */
  expired(id: unknown): void;
}

/**
 * The entries. Each has a slot, its index in a few parallel arrays, so that a plain entry is no object at
 * all. Slot 0 is "none". A value comes in by `put` and leaves by `remove`, and neither runs user code.
 */
export class Store<K, V> {
  readonly #runtime: Runtime<K, V>;
  readonly #pins: Pins<V>;
  readonly #needsTerms: boolean;
  readonly byWeight: boolean;
  readonly slots = new Map<unknown, number>();
  readonly deadlines = new Agenda<Terms>();
  readonly tagged = new TagIndex();
  policy!: Policy;
  keys!: K[];
  /** The very same array as `keys`, unless keys are mapped to identities. */
  ids!: unknown[];
  values!: Maybe<V>[];
  terms!: (Terms | undefined)[];
  #free!: number[];
  capacity: number;
  /** The number and weight of the values, pinned ones included and absences not. */
  size = 0;
  weight = 0;
  /** The number of entries that the policy holds, and how much of the capacity they use. */
  #bounded = 0;
  #used = 0;
  /** The number of entries whose terms a read has to heed. */
  #heeded = 0;

  constructor(runtime: Runtime<K, V>, pins: Pins<V>) {
    const { settings } = runtime;
    this.#runtime = runtime;
    this.#pins = pins;
    this.#needsTerms = needsTerms(settings);
    this.byWeight = 'maxWeight' in settings;
    this.capacity = settings.maxWeight ?? settings.maxSize;
    this.reset();
  }

  /** Gives back the memory of an empty store, and forgets the policy's history. */
  reset(): void {
    const { policy, keyOf, tier } = this.#runtime.settings;
    this.policy = new POLICIES[policy]();
    this.keys = [undefined as K];
    this.ids = (keyOf ?? tier) ? [undefined] : this.keys;
    this.values = [ABSENT];
    this.terms = [undefined];
    this.#free = [];
  }

  /** The slot of an unexpired entry, or 0. It reads the clock only for an entry with a time to keep. */
  find(id: unknown): number {
    const slot = this.slots.get(id) ?? 0;
    const terms = this.terms[slot];
    if (terms && (terms.deadline < Infinity || terms.refreshAt < Infinity)) {
      if (this.#runtime.clock.now() >= this.deadlines.next) {
        this.#expire();
        return this.slots.get(id) ?? 0;
      }
    }
    return slot;
  }

  peek(id: unknown): Maybe<V> {
    return this.values[this.find(id)];
  }

  /** An entry's terms, expired or not. It is for the middle of a change, where nothing may leave. */
  termsOf(id: unknown): Terms | undefined {
    return this.terms.length > 1 ? this.terms[this.slots.get(id) ?? 0] : undefined;
  }

  /** The options that an entry was given, which its next value inherits. */
  optionsOf(id: unknown): EntryOptions | undefined {
    return this.terms.length > 1 ? this.terms[this.find(id)]?.options : undefined;
  }

  /** Notes a read of the slot that `find` has just returned. */
  touch(slot: number, id: unknown): void {
    if (this.#pins.holds(id)) return;
    this.policy.touch(slot);
    const terms = this.terms[slot];
    if (terms && terms.deadline < terms.expiresAt) this.#slide(terms);
  }

  /**
   * `find` and `touch` without fetching the entry's terms, which takes as long as the lookup. It can be done
   * while no terms need heeding, all entries or none have a deadline, and none is due. Otherwise it returns -1.
   */
  touchIfPlain(id: unknown): number {
    if (this.#heeded) return -1;
    const slot = this.slots.get(id);
    if (slot === undefined) return 0;
    const timed = this.deadlines.heap.length;
    if (timed && (timed < this.slots.size || this.#runtime.clock.now() >= this.deadlines.next)) return -1;
    this.policy.touch(slot);
    return slot;
  }

  /** The terms for a value, to be passed to `put`. This is where user code runs, and may throw. */
  draft(key: K, value: Maybe<V>, options?: EntryOptions, saved?: SavedTerms): Terms | undefined {
    if (!this.#needsTerms && !options && !saved && value !== ABSENT) return undefined;
    return draftTerms(this.#runtime, key, value, options, saved);
  }

  put(id: unknown, key: K, value: Maybe<V>, terms: Terms | undefined): void {
    const { clock, reporter } = this.#runtime;
    this.sweep();
    let slot = this.slots.get(id) ?? 0;
    const old = this.values[slot];
    const same = Object.is(old, value);
    const cause = value === ABSENT ? 'deleted' : 'replaced';
    const pinned = this.#pins.holds(id);
    if (terms && value !== ABSENT) {
      terms.endsAt = Math.min(terms.endsAt, this.terms[slot]?.endsAt ?? Infinity);
      terms.expiresAt = Math.min(terms.expiresAt, terms.endsAt);
      terms.deadline = Math.min(pinned ? Infinity : terms.deadline, terms.expiresAt);
    }
    const stored = !terms || terms.deadline > clock.last;
    if (!stored) this.remove(slot, same ? 'expired' : cause);
    if (pinned) this.#pins.wrote(id, value, stored, terms?.tags);
    if (!stored) return;

    if (slot) {
      this.#account(slot, -1, pinned);
      if (!pinned) this.policy.touch(slot);
      if (!same && old !== ABSENT) reporter.evicted(this.keys[slot], old, cause);
    }
    const fits = pinned || this.#makeRoom(this.#cost(terms), slot);
    // It is only passing through, and a huge weight would round the others' out of the totals.
    if (!fits && terms) terms.weight = 0;
    if (!slot) {
      this.slots.set(id, (slot = this.#free.pop() ?? this.values.length));
      if (!pinned) this.policy.add(slot, id);
    }
    this.ids[slot] = id;
    this.keys[slot] = key;
    this.values[slot] = value;
    if (terms) this.terms[(terms.slot = slot)] = terms;
    this.#account(slot, 1, pinned);
    if (value !== ABSENT) reporter.wrote(key, value);
    if (!fits) this.remove(slot, 'size');
  }

  remove(slot: number, cause: EvictionCause): void {
    if (!slot) return;
    const id = this.ids[slot];
    const value = this.values[slot];
    const pinned = this.#pins.holds(id);
    if (value !== ABSENT) {
      this.#runtime.reporter.evicted(this.keys[slot], value, cause);
      if (pinned && cause === 'expired') this.#pins.expired(id);
    }
    if (!pinned) this.policy.remove(slot, id);
    this.#account(slot, -1, pinned);
    this.slots.delete(id);
    this.ids[slot] = this.keys[slot] = undefined as K;
    this.values[slot] = ABSENT;
    this.#free.push(slot);
  }

  /** Takes an entry out of the bound, as its key comes into use. */
  pin(slot: number): void {
    if (!slot) return;
    const terms = this.terms[slot];
    this.policy.remove(slot, this.ids[slot]);
    this.#charge(terms, -1);
    if (terms) this.#schedule(terms, (terms.deadline = terms.expiresAt));
  }

  /** Puts an entry back under the bound as the newest, once its key is out of use. */
  unpin(slot: number): void {
    if (!slot) return;
    const terms = this.terms[slot];
    const fits = this.#makeRoom(this.#cost(terms), 0);
    if (!fits && terms && this.values[slot] !== ABSENT) {
      this.weight -= terms.weight;
      terms.weight = 0;
    }
    this.policy.add(slot, this.ids[slot]);
    this.#charge(terms, 1);
    if (!fits) return this.remove(slot, 'size');
    if (terms && this.values[slot] !== ABSENT) {
      this.#runtime.clock.now();
      this.#slide(terms);
      this.#schedule(terms, terms.deadline);
    }
  }

  resize(capacity: number): void {
    this.sweep();
    this.capacity = capacity;
    this.#makeRoom(0, 0);
  }

  /** Removes whatever has expired. */
  sweep(): void {
    if (this.deadlines.heap.length && this.#runtime.clock.now() >= this.deadlines.next) this.#expire();
  }

  #expire(): void {
    while (this.deadlines.next <= this.#runtime.clock.last) {
      const terms = this.deadlines.heap[0];
      if (terms.deadline > terms.due) this.#schedule(terms, terms.deadline);
      else this.remove(terms.slot, 'expired');
    }
  }

  #slide(terms: Terms): void {
    const { clock, settings } = this.#runtime;
    terms.deadline = Math.min(terms.expiresAt, clock.last + settings.expireAfterAccess);
  }

  #schedule(terms: Terms, due: number): void {
    this.deadlines.set(terms, due);
    this.#runtime.news.wake();
  }

  #cost(terms: Terms | undefined): number {
    return this.byWeight ? terms!.weight : 1;
  }

  /** Evicts until `cost` fits. What could never fit displaces nothing. */
  #makeRoom(cost: number, spared: number): boolean {
    if (cost > this.capacity) return false;
    while (this.#bounded && this.#used + cost > this.capacity)
      this.remove(this.policy.victim(spared), 'size');
    return true;
  }

  /** Enters a slot's contents in the totals and indexes (+1), or takes them out along with its terms (-1). */
  #account(slot: number, sign: 1 | -1, pinned: boolean): void {
    const terms = this.terms[slot];
    if (!pinned) this.#charge(terms, sign);
    if (this.values[slot] !== ABSENT) {
      this.size += sign;
      this.weight = this.size ? this.weight + sign * (terms?.weight ?? 1) : 0;
    }
    if (!terms) return;
    if (terms.heeded) this.#heeded += sign;
    this.#schedule(terms, sign > 0 ? terms.deadline : Infinity);
    if (terms.tags) this.tagged[sign > 0 ? 'link' : 'unlink'](slot, terms.tags);
    if (sign < 0) this.terms[slot] = undefined;
  }

  #charge(terms: Terms | undefined, sign: 1 | -1): void {
    this.#bounded += sign;
    // Starting again from 0 sheds the rounding errors of fractional weights.
    this.#used = this.#bounded ? this.#used + sign * this.#cost(terms) : 0;
  }
}
