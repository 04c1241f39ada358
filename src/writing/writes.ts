import { message } from '../internal/checks';
import { noteKey } from '../internal/key-identity';
import type { Flights } from '../loading/flights';
import type { SelectionLog } from '../loading/selection-log';
import type { EntryOptions } from '../options';
import { ABSENT } from '../storage/absent';
import type { DumpEntry } from '../storage/dump';
import { savedOptions, saveTerms } from '../storage/saved-terms';
import type { Terms } from '../storage/terms';
import type { Removal, SavedTerms } from '../tier';
import type { MutationLines } from './mutation-line';
import { type Holders, select } from './selecting';

/** A write whose user code has run, so that it can no longer fail. */
export type Write<K, V> = [id: unknown, key: K, value: V, terms: Terms | undefined];

/** The parts of a cache that writes work with. */
interface Parts<K, V> extends Holders<K, V> {
  readonly flights: Flights<K, V>;
  readonly invalidations: SelectionLog<K, V>;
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

  /** Runs the user's functions for a write. It may throw, and changes nothing. */
  prepare(id: unknown, key: K, value: V, options?: EntryOptions, saved?: SavedTerms): Write<K, V> {
    return this.prepareExactly(id, key, this.#parts.keepIfEqual(id, value), options, saved);
  }

  /** The same, for a value that is to be stored whatever the option `equals` says of the old one. */
  prepareExactly(id: unknown, key: K, value: V, options?: EntryOptions, saved?: SavedTerms): Write<K, V> {
    if (typeof value === 'symbol' && value === ABSENT) {
      throw new TypeError(
        message('absent is for loaders and updates to return. To remove a key, use delete'),
      );
    }
    const { keyOf, store } = this.#parts;
    noteKey(keyOf, key);
    return [id, key, value, store.draft(key, value, options, saved)];
  }

  put(id: unknown, key: K, value: V, terms: Terms | undefined): void {
    const parts = this.#parts;
    parts.assertOpen();
    this.putInMemory(id, key, value, terms);
    parts.tier?.write(id, value, saveTerms(terms, parts.clock.offset));
  }

  /** Writes a value that follows from the present one, and so keeps the entry's own options. */
  update(id: unknown, key: K, value: V): void {
    this.put(...this.prepare(id, key, value, this.#parts.store.optionsOf(id)));
  }

  /** Writes a dump's unexpired entries, all or none. Only to memory: the tier may hold newer values. */
  restore(entries: DumpEntry<K, V>[]): void {
    const parts = this.#parts;
    parts.assertOpen();
    const writes = entries.map((saved) =>
      this.prepare(parts.identify(saved.key), saved.key, saved.value, savedOptions(saved), saved),
    );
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
    const picked = select(this.#parts, { where });
    this.#parts.invalidations.record({ where });
    for (const { id } of picked) this.remove(id, 'invalidated');
  }

  putInMemory(id: unknown, key: K, value: V, terms: Terms | undefined): void {
    const { flights, mutationLines, store } = this.#parts;
    if (mutationLines.size) mutationLines.get(id)?.overtake();
    flights.overtakeByWrite(id, value);
    store.put(id, key, value, terms);
  }

  /** The cause is `'replaced'` when another instance has written the key. */
  removeInMemory(id: unknown, cause: Removal | 'replaced'): boolean {
    const { flights, layers, mutationLines, store, watched } = this.#parts;
    if (cause === 'deleted') layers?.callOff(id);
    store.overflow?.forget(id);
    const slot = store.find(id);
    const hadValue = store.values[slot] !== ABSENT;
    mutationLines.get(id)?.overtake();
    flights.overtakeByRemoval(id);
    store.remove(slot, cause);
    watched.removed(id, cause);
    return hadValue;
  }

  removeAllInMemory(cause: Removal): void {
    const { flights, layers, mutationLines, store, watched } = this.#parts;
    if (cause === 'deleted') layers?.callOffAll();
    for (const id of store.overflow?.ids() ?? []) store.overflow!.forget(id);
    store.sweep();
    for (const line of mutationLines.values()) line.overtake();
    for (const id of store.slots.keys()) this.removeInMemory(id, cause);
    for (const { id } of flights.current.values()) this.removeInMemory(id, cause);
    for (const id of watched.all.keys()) this.removeInMemory(id, cause);
    if (cause === 'deleted') store.reset(store.bound.capacity);
  }

  invalidateTagsInMemory(tags: readonly string[]): void {
    const picked = select(this.#parts, { tags });
    this.#parts.invalidations.record({ tags });
    for (const { id } of picked) this.removeInMemory(id, 'invalidated');
  }
}
