import type { Match } from '../loading/doubt';
import type { Flights } from '../loading/flights';
import type { Runtime } from '../runtime';
import { ABSENT } from '../storage/absent';
import type { DumpEntry } from '../storage/dump';
import { savedOptions, saveTerms } from '../storage/saved-terms';
import { filledSlots } from '../storage/snapshots';
import type { Store } from '../storage/store';
import type { Terms } from '../storage/terms';
import type { Removal } from '../tier';
import type { WatchedKeys } from '../watching/watched-keys';

/** A write whose user code has run, so that it can no longer fail. */
export type Write<K, V> = [id: unknown, key: K, value: V, terms: Terms | undefined];

/**
 * The later write wins: each write and removal overtakes the key's flight and mutation, changes the store
 * and tells the watchers. The `drop…` methods act on memory alone; the others reach the tier too.
 */
export class Writes<K, V> {
  readonly #runtime: Runtime<K, V>;
  readonly #store: Store<K, V>;
  readonly #flights: Flights<K, V>;
  readonly #watched: WatchedKeys<K, V>;
  /** The keys with a mutation that nothing has overtaken. */
  readonly claims = new Set<unknown>();

  constructor(
    runtime: Runtime<K, V>,
    store: Store<K, V>,
    flights: Flights<K, V>,
    watched: WatchedKeys<K, V>,
  ) {
    this.#runtime = runtime;
    this.#store = store;
    this.#flights = flights;
    this.#watched = watched;
  }

  put(id: unknown, key: K, value: V, terms: Terms | undefined): void {
    const runtime = this.#runtime;
    runtime.assertOpen();
    this.#keep(id, key, value, terms);
    runtime.tier?.write(id, value, saveTerms(terms, runtime.clock.offset));
  }

  /** Writes a value that follows from the present one, and so keeps the entry's own options. */
  update(id: unknown, key: K, value: V): void {
    this.put(id, key, value, this.#store.draft(key, value, this.#store.optionsOf(id)));
  }

  /** Writes a dump's unexpired entries, all or none. Only to memory: the tier may hold newer values. */
  restore(entries: DumpEntry<K, V>[]): void {
    const runtime = this.#runtime;
    runtime.assertOpen();
    const writes = entries.map((saved): Write<K, V> => [
      runtime.identify(saved.key),
      saved.key,
      saved.value,
      this.#store.draft(saved.key, saved.value, savedOptions(saved), saved),
    ]);
    for (const write of writes) if (write[3]!.deadline > runtime.clock.last) this.#keep(...write);
  }

  /** Returns whether there was a value. */
  remove(id: unknown, cause: Removal): boolean {
    this.#runtime.tier?.remove(id, cause);
    return this.drop(id, cause);
  }

  removeAll(cause: Removal): void {
    this.#runtime.tier?.removeAll(cause);
    this.dropAll(cause);
  }

  removeTagged(tags: readonly string[]): void {
    this.#runtime.tier?.removeTagged(tags);
    this.dropTagged(tags);
  }

  removeWhere(predicate: (value: V, key: K) => boolean): void {
    const store = this.#store;
    const match: Match<K, V> = (value, key) => value !== ABSENT && predicate(value, key);
    const entries = filledSlots(store).map(
      (slot) => [store.ids[slot], store.keys[slot], store.values[slot]] as const,
    );
    const ids = entries.filter(([, key, value]) => match(value, key, undefined)).map(([id]) => id);
    for (const id of this.#doubt(match, ids)) this.remove(id, 'invalidated');
  }

  drop(id: unknown, cause: Removal | 'replaced'): boolean {
    const store = this.#store;
    const slot = store.find(id);
    const held = store.values[slot] !== ABSENT;
    this.claims.delete(id);
    this.#flights.detach(id);
    store.remove(slot, cause);
    this.#watched.reset(id, ABSENT, cause !== 'deleted');
    return held;
  }

  dropAll(cause: Removal): void {
    const store = this.#store;
    store.sweep();
    this.claims.clear();
    for (const id of store.slots.keys()) this.drop(id, cause);
    for (const { id } of this.#flights.current.values()) this.drop(id, cause);
    for (const id of this.#watched.keys()) this.drop(id, cause);
    if (cause === 'deleted') store.reset();
  }

  dropTagged(tags: readonly string[]): void {
    const store = this.#store;
    const wanted = new Set(tags);
    const ids = tags.flatMap((tag) => [...(store.tagged.get(tag) ?? [])]).map((slot) => store.ids[slot]);
    const match: Match<K, V> = (_value, _key, own) => !!own?.some((tag) => wanted.has(tag));
    for (const id of this.#doubt(match, ids)) this.drop(id, 'invalidated');
  }

  #keep(id: unknown, key: K, value: V, terms: Terms | undefined): void {
    if (this.claims.size) this.claims.delete(id);
    this.#flights.preempt(id, value);
    this.#store.put(id, key, value, terms);
  }

  /** Extends an invalidation to what is not in the store: loads in flight, and what only watchers hold. */
  #doubt(match: Match<K, V>, ids: unknown[]): unknown[] {
    for (const [{ id, key, value }, tags] of [...this.#watched.unstored])
      if (match(value, key, tags)) ids.push(id);
    const { runner } = this.#flights;
    runner.doubt = runner.doubt.cast(match);
    return ids;
  }
}
