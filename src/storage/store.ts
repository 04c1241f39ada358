import type { EvictionCause } from '../events';
import { POLICIES, type PolicyName } from '../eviction/policies';
import type { PolicyLink } from '../eviction/policy';
import type { EntryOptions } from '../options';
import type { Runtime } from '../runtime';
import type { SavedTerms } from '../tier';
import { ABSENT, type Maybe } from './absent';
import { Bound } from './bound';
import type { EntrySnapshot } from './entry-snapshot';
import { NO_SLOT, Slots } from './slots';
import { draftTerms, due, needsTerms, type Terms } from './terms';
import { TermsTable, Timing } from './terms-table';
import { WeakOverflow } from './weak-overflow';

export { NO_SLOT };

/** The keys that are in use, and so stay outside the size bound and `expireAfterAccess`. */
export interface Pins<V> {
  holds(id: unknown): boolean;
  /** A pinned key got a value, which was stored or not. */
  wrote(id: unknown, value: Maybe<V>, stored: boolean, tags?: readonly string[]): void;
  /** A pinned key's value expired. */
  expired(id: unknown): void;
}

/** The entries, with their terms and their bound. A value comes in by `put` and leaves by `remove`, and neither runs user code. */
export class Store<K, V> extends Slots<K, V> {
  readonly #runtime: Runtime<K, V>;
  readonly #pins: Pins<V>;
  readonly #needsTerms: boolean;
  /** Only for a policy that is not one of the named ones. */
  readonly #policyLink: PolicyLink<K, V> | undefined;
  bound!: Bound;
  terms!: TermsTable;
  /** Only under the option `weakOverflow`. */
  overflow: WeakOverflow<K, V> | undefined;
  /** The number and weight of the values, pinned ones included and absences not. */
  size = 0;
  weight = 0;

  constructor(runtime: Runtime<K, V>, pins: Pins<V>) {
    super();
    const { settings } = runtime;
    this.#runtime = runtime;
    this.#pins = pins;
    this.#needsTerms = needsTerms(settings);
    this.#policyLink =
      typeof settings.policy === 'object' ? (settings.policy.attach() as PolicyLink<K, V>) : undefined;
    this.reset(settings.maxWeight ?? settings.maxSize);
  }

  /** Gives back the memory of an empty store, and forgets the policy's history. */
  reset(capacity: number): void {
    const { keyOf, tier, weakOverflow } = this.#runtime.settings;
    this.overflow = weakOverflow ? new WeakOverflow() : undefined;
    this.bound = this.#newBound(capacity);
    this.terms = new TermsTable();
    this.resetArrays(!(keyOf ?? tier));
  }

  /** Builds the totals, indexes and policy anew from the entries, less any whose change was broken off. */
  rebuild(): void {
    this.dropHalfChanged();
    const terms = new TermsTable();
    const bound = this.#newBound(this.bound.capacity);
    let size = 0;
    let weight = 0;
    for (const [id, slot] of this.slots) {
      const own = this.terms.read(slot);
      if (this.terms.inUse) terms.write(slot, own);
      if (!this.#pins.holds(id)) {
        bound.policy.add(slot, id);
        bound.charge(own.weight);
      }
      if (this.values[slot] === ABSENT) continue;
      size++;
      weight += own.weight;
    }
    // Nothing above has changed what a second try would read, and nothing from here on can overflow.
    this.terms = terms;
    this.bound = bound;
    this.size = size;
    this.weight = weight;
  }

  /** The slot of an unexpired entry. It reads the clock only for an entry with a time to keep. */
  find(id: unknown): number {
    const slot = this.slotOf(id);
    if (this.terms.timing(slot) === Timing.None || !this.#hasExpired()) return slot;
    this.#expire();
    return this.slotOf(id);
  }

  peek(id: unknown): Maybe<V> {
    return this.values[this.find(id)];
  }

  snapshot(slot: number): EntrySnapshot<K, V> {
    return {
      id: this.ids[slot],
      key: this.keys[slot],
      value: this.values[slot] as V,
      terms: this.terms.read(slot),
    };
  }

  /** Whether the key has a value that is due for a refresh. */
  isDue(id: unknown): boolean {
    return this.terms.refreshAt(this.find(id)) <= this.#runtime.clock.last;
  }

  /** Makes the key's value, stored or held weakly, due for a refresh. */
  makeDue(id: unknown): void {
    const slot = this.slotOf(id);
    const now = this.#runtime.clock.now();
    const weaklyHeld = this.overflow?.get(id);
    if (slot !== NO_SLOT) this.terms.makeDue(slot, now);
    else if (weaklyHeld) due(now, weaklyHeld.terms);
  }

  /** Stores the key's weakly held value again, if it has one that has not expired. That counts as a read of it. */
  revive(id: unknown): EntrySnapshot<K, V> | undefined {
    const entry = this.overflow?.get(id);
    if (!entry) return undefined;
    const { clock, settings } = this.#runtime;
    const now = clock.now();
    if (entry.terms.expiresAt <= now) {
      this.overflow!.forget(id);
      return undefined;
    }
    entry.terms.accessDeadline = now + settings.expireAfterAccess;
    this.put(id, entry.key, entry.value, entry.terms);
    return entry;
  }

  /** The options that an entry was given, which its next value inherits. */
  optionsOf(id: unknown): EntryOptions | undefined {
    return this.terms.inUse ? this.terms.options(this.find(id)) : undefined;
  }

  /** Notes a read of the slot that `find` has just returned, and says whether it is due for a refresh. */
  touch(slot: number, id: unknown): boolean {
    if (!this.#pins.holds(id)) this.bound.policy.touch(slot);
    return this.terms.timing(slot) === Timing.SlidesOrRefreshes && this.#touchTerms(slot);
  }

  /** `find` and `touch` in one, for an unpinned value that needs nothing more. For any other: `NO_SLOT`. */
  touchIfOrdinary(id: unknown): number {
    const slot = this.slots.get(id);
    if (slot === undefined) return NO_SLOT;
    const { terms } = this;
    // An absence has terms too.
    if (terms.inUse) {
      const timing = terms.timing(slot);
      // Any symbol is passed over, since that is quicker to test than being `ABSENT`.
      if (timing === Timing.SlidesOrRefreshes || typeof this.values[slot] === 'symbol') return NO_SLOT;
      if (timing === Timing.Expires && this.#runtime.clock.now() >= terms.expiries.earliest) return NO_SLOT;
    }
    this.bound.policy.touch(slot);
    return slot;
  }

  /** The terms for a value, to be passed to `put`. This is where user code runs, and may throw. */
  draft(
    key: K,
    value: Maybe<V>,
    options?: EntryOptions,
    saved?: SavedTerms,
    loadTime?: number,
  ): Terms | undefined {
    if (!this.#needsTerms && !options && !saved && value !== ABSENT) return undefined;
    const terms = draftTerms(this.#runtime, key, value, options, saved);
    const link = this.#policyLink;
    if (link)
      terms.cost = value === ABSENT ? link.costOfAbsence(loadTime) : link.costOf(value, key, loadTime);
    return terms;
  }

  /** Stores a value, unless its terms have run out already. Either way, the key's old value leaves. */
  put(id: unknown, key: K, value: Maybe<V>, terms: Terms | undefined): void {
    this.sweep();
    this.overflow?.forget(id);
    this.#runtime.layers?.noteWrite(id);
    const oldSlot = this.slotOf(id);
    const pinned = this.#pins.holds(id);
    if (terms && value !== ABSENT) {
      terms.createDeadline = Math.min(terms.createDeadline, this.terms.createDeadline(oldSlot));
      if (pinned) terms.accessDeadline = Infinity;
    }
    const identical = Object.is(this.values[oldSlot], value);
    const cause = value === ABSENT ? 'deleted' : 'replaced';
    const expired = terms !== undefined && terms.expiresAt <= this.#runtime.clock.last;
    if (expired) {
      this.remove(oldSlot, identical ? 'expired' : cause);
    } else {
      if (!identical) this.#reportDeparture(oldSlot, cause);
      this.#fill(oldSlot, id, key, value, terms, pinned);
    }
    if (pinned) this.#pins.wrote(id, value, !expired, terms?.tags);
  }

  /** Makes room for a value, and writes it in the key's old slot or a new one. One that can never fit leaves at once. */
  #fill(
    oldSlot: number,
    id: unknown,
    key: K,
    value: Maybe<V>,
    terms: Terms | undefined,
    pinned: boolean,
  ): void {
    const { policy } = this.bound;
    const isNew = oldSlot === NO_SLOT;
    this.beginChange(oldSlot);
    if (!isNew) this.#discount(oldSlot, pinned);
    if (!isNew && !pinned) policy.touch(oldSlot);
    const weight = terms?.weight ?? 1;
    const fits = pinned || this.#makeRoomFor(weight, oldSlot);
    // It is only passing through, and a huge weight would round the others' out of the totals.
    if (!fits && terms) terms.weight = 0;

    const slot = isNew ? this.allocate(id) : oldSlot;
    if (isNew && !pinned) policy.add(slot, id);
    this.keys[slot] = key;
    this.values[slot] = value;
    this.#count(slot, terms, pinned);
    this.endChange();
    if (value !== ABSENT) this.#runtime.reporter.wrote(key, value);
    if (!fits) this.#evict(slot, weight);
  }

  remove(slot: number, cause: EvictionCause): void {
    if (slot === NO_SLOT) return;
    const id = this.ids[slot];
    const pinned = this.#pins.holds(id);
    this.beginChange(slot);
    this.#reportDeparture(slot, cause);
    if (!pinned) this.bound.policy.remove(slot, id);
    else if (cause === 'expired' && this.values[slot] !== ABSENT) this.#pins.expired(id);
    this.#discount(slot, pinned);
    this.free(slot, id);
    this.endChange();
  }

  /** Takes an entry out of the bound, as its key comes into use. */
  pin(slot: number): void {
    if (slot === NO_SLOT) return;
    const { bound, terms } = this;
    bound.policy.remove(slot, this.ids[slot]);
    bound.refund(terms.weight(slot));
    terms.setAccessDeadline(slot, Infinity);
    terms.reschedule(slot);
  }

  /** Puts an entry back under the bound as the newest, once its key is out of use. */
  unpin(slot: number): void {
    if (slot === NO_SLOT) return;
    const { bound, terms } = this;
    const weight = terms.weight(slot);
    const fits = this.#makeRoomFor(weight, NO_SLOT);
    bound.policy.add(slot, this.ids[slot]);
    if (!fits) {
      // As in `put`, its weight stays out of the bound's total.
      const passing = terms.read(slot);
      passing.weight = 0;
      this.#discount(slot, true);
      this.#count(slot, passing, false);
      return this.#evict(slot, weight);
    }
    bound.charge(weight);
    if (terms.inUse && this.values[slot] !== ABSENT) {
      this.#runtime.clock.now();
      this.#slide(slot);
      terms.reschedule(slot);
    }
  }

  resize(capacity: number): void {
    this.sweep();
    const { bound } = this;
    bound.capacity = capacity;
    while (bound.needsRoom()) this.#evict(bound.policy.victim(NO_SLOT));
  }

  /** Removes whatever has expired. */
  sweep(): void {
    if (this.terms.expiries.earliest < Infinity && this.#hasExpired()) this.#expire();
  }

  /** Reads the clock, and says whether any entry's time may have come. */
  #hasExpired(): boolean {
    return this.#runtime.clock.now() >= this.terms.expiries.earliest;
  }

  #touchTerms(slot: number): boolean {
    if (this.terms.slides(slot)) this.#slide(slot);
    return this.terms.refreshAt(slot) <= this.#runtime.clock.last;
  }

  #expire(): void {
    const { clock, news } = this.#runtime;
    const { expiries } = this.terms;
    while (expiries.earliest <= clock.last) {
      const slot = expiries.items[0];
      if (this.terms.expiresAt(slot) > expiries.earliest) this.terms.reschedule(slot);
      else this.remove(slot, 'expired');
    }
    news.requestSettling();
  }

  #slide(slot: number): void {
    const { clock, settings } = this.#runtime;
    this.terms.setAccessDeadline(slot, clock.last + settings.expireAfterAccess);
  }

  /** Evicts others until an entry of this weight fits. What could never fit displaces nothing. */
  #makeRoomFor(weight: number, sparedSlot: number): boolean {
    const { bound } = this;
    if (!bound.canHold(weight)) return false;
    while (bound.needsRoom(weight)) this.#evict(bound.policy.victim(sparedSlot));
    return true;
  }

  /** Removes an entry for size. One that was only passing through gives its true weight. */
  #evict(slot: number, trueWeight?: number): void {
    if (this.overflow) {
      const entry = this.snapshot(slot);
      entry.terms.weight = trueWeight ?? entry.terms.weight;
      this.overflow.remember(entry);
    }
    this.remove(slot, 'size');
  }

  #newBound(capacity: number): Bound {
    const { policy, maxWeight } = this.#runtime.settings;
    const byWeight = maxWeight !== undefined;
    const linked = this.#policyLink?.create({
      cost: (slot) => this.terms.cost(slot),
      room: (slot) => (byWeight ? this.terms.weight(slot) : 1),
    });
    return new Bound(capacity, byWeight, linked ?? new POLICIES[policy as PolicyName]());
  }

  #reportDeparture(slot: number, cause: EvictionCause): void {
    const value = this.values[slot];
    if (value !== ABSENT) this.#runtime.reporter.evicted(this.ids[slot], this.keys[slot], value, cause);
  }

  /** Enters a slot's value in the totals, and its terms in the table. */
  #count(slot: number, terms: Terms | undefined, pinned: boolean): void {
    const weight = terms?.weight ?? 1;
    if (!pinned) this.bound.charge(weight);
    if (this.values[slot] !== ABSENT) {
      this.size++;
      this.weight += weight;
    }
    if (!terms) return;
    this.terms.write(slot, terms);
    this.#runtime.news.requestSettling();
  }

  /** The reverse of `#count`. */
  #discount(slot: number, pinned: boolean): void {
    const weight = this.terms.weight(slot);
    if (!pinned) this.bound.refund(weight);
    if (this.values[slot] !== ABSENT) {
      this.size--;
      this.weight = this.size ? this.weight - weight : 0;
    }
    if (!this.terms.inUse) return;
    this.terms.clear(slot);
    this.#runtime.news.requestSettling();
  }
}
