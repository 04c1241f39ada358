import { CHANGED_KEY, keyAsTaken } from '../internal/key-identity';
import type { Flights } from '../loading/flights';
import { type Filter, matches, type SelectionLog } from '../loading/selection-log';
import type { Runtime } from '../runtime';
import { ABSENT, type Maybe } from '../storage/absent';
import type { DumpEntry } from '../storage/dump';
import { savedOptions, saveTerms } from '../storage/saved-terms';
import { filledSlots } from '../storage/snapshots';
import type { Store } from '../storage/store';
import type { Terms } from '../storage/terms';
import type { Removal } from '../tier';
import type { WatchedKeys } from '../watching/watched-keys';
import type { MutationLines } from './mutation-line';

/** A write whose user code has run, so that it can no longer fail. */
export type Write<K, V> = [id: unknown, key: K, value: V, terms: Terms | undefined];

/** The parts of a cache that writes work with. */
interface Parts<K, V> extends Runtime<K, V> {
  readonly store: Store<K, V>;
  readonly flights: Flights<K, V>;
  readonly invalidations: SelectionLog<K, V>;
  readonly watched: WatchedKeys<K, V>;
  readonly mutationLines: MutationLines<K, V>;
}

/**
 * The later write wins: each write and removal overtakes the key's flight and mutation, changes the store
 * and tells the watchers. The methods whose names end in `InMemory` leave the tier alone.
 */
export class Writes<K, V> {
  readonly #parts: Parts<K, V>;

  constructor(parts: Parts<K, V>) {
    this.#parts = parts;
  }

  put(id: unknown, key: K, value: V, terms: Terms | undefined): void {
    const parts = this.#parts;
    parts.assertOpen();
    this.putInMemory(id, key, value, terms);
    parts.tier?.write(id, value, saveTerms(terms, parts.clock.offset));
  }

  /** Writes a value that follows from the present one, and so keeps the entry's own options. */
  update(id: unknown, key: K, value: V): void {
    const { store } = this.#parts;
    this.put(id, key, value, store.draft(key, value, store.optionsOf(id)));
  }

  /** Writes a dump's unexpired entries, all or none. Only to memory: the tier may hold newer values. */
  restore(entries: DumpEntry<K, V>[]): void {
    const parts = this.#parts;
    parts.assertOpen();
    const writes = entries.map((saved): Write<K, V> => [
      parts.identify(saved.key),
      saved.key,
      saved.value,
      parts.store.draft(saved.key, saved.value, savedOptions(saved), saved),
    ]);
    for (const [id, key, value, terms] of writes) {
      if (terms!.expiresAt > parts.clock.last) this.putInMemory(id, key, value, terms);
    }
  }

  /** Returns whether there was a value. */
  remove(id: unknown, cause: Removal): boolean {
    this.#parts.tier?.remove(id, cause);
    return this.removeInMemory(id, cause);
  }

  removeAll(cause: Removal): void {
    this.#parts.tier?.removeAll(cause);
    this.removeAllInMemory(cause);
  }

  invalidateTags(tags: readonly string[]): void {
    this.#parts.tier?.removeTagged(tags);
    this.invalidateTagsInMemory(tags);
  }

  invalidateWhere(where: (value: V, key: K) => boolean): void {
    const ids = this.#select({ where });
    this.#parts.invalidations.record({ where });
    for (const id of ids) this.remove(id, 'invalidated');
  }

  putInMemory(id: unknown, key: K, value: V, terms: Terms | undefined): void {
    const { flights, mutationLines, store } = this.#parts;
    if (mutationLines.size) mutationLines.get(id)?.overtake();
    flights.overtakeByWrite(id, value);
    store.put(id, key, value, terms);
  }

  /** The cause is `'replaced'` when another instance has written the key. */
  removeInMemory(id: unknown, cause: Removal | 'replaced'): boolean {
    const { flights, mutationLines, store, watched } = this.#parts;
    const slot = store.find(id);
    const hadValue = store.values[slot] !== ABSENT;
    mutationLines.get(id)?.overtake();
    flights.overtakeByRemoval(id);
    store.remove(slot, cause);
    watched.removed(id, cause);
    return hadValue;
  }

  removeAllInMemory(cause: Removal): void {
    const { flights, mutationLines, store, watched } = this.#parts;
    store.sweep();
    for (const line of mutationLines.values()) line.overtake();
    for (const id of store.slots.keys()) this.removeInMemory(id, cause);
    for (const { id } of flights.current.values()) this.removeInMemory(id, cause);
    for (const id of watched.all.keys()) this.removeInMemory(id, cause);
    if (cause === 'deleted') store.reset(store.bound.capacity);
  }

  invalidateTagsInMemory(tags: readonly string[]): void {
    const ids = this.#select({ tags });
    this.#parts.invalidations.record({ tags });
    for (const id of ids) this.removeInMemory(id, 'invalidated');
  }

  /** The identities that a filter picks, among the entries and the values that only watchers hold. */
  #select(filter: Filter<K, V>): unknown[] {
    const { keyOf, store, watched } = this.#parts;
    const picks = (id: unknown, key: K, value: Maybe<V>, tags?: readonly string[]): boolean => {
      const taken = filter.where ? keyAsTaken(keyOf, id, key) : key;
      // A predicate cannot be asked about a key that is lost, so it may have meant that one.
      return taken === CHANGED_KEY || matches(filter, value, taken, tags);
    };
    const slots = filter.tags ? store.terms.tagged.membersOf(filter.tags) : filledSlots(store);
    // A snapshot, since a predicate may call the cache.
    const entries = slots.map((slot) => [store.ids[slot], store.keys[slot], store.values[slot]] as const);
    const picked = entries.filter(([id, key, value]) => filter.tags ?? picks(id, key, value));
    const ids = picked.map(([id]) => id);
    for (const [{ id, key, value }, tags] of [...watched.unstored]) {
      if (picks(id, key, value, tags)) ids.push(id);
    }
    return ids;
  }
}
