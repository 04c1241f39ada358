import { isObject } from '../internal/key-identity';
import type { EntrySnapshot } from './entry-snapshot';
import { TagIndex } from './tag-index';
import type { Terms } from './terms';

interface WeakEntry<K> {
  readonly id: unknown;
  readonly key: K;
  readonly reference: WeakRef<object>;
  readonly terms: Terms;
}

/** The objects that were evicted for size, for as long as something else keeps them alive. */
export class WeakOverflow<K, V> {
  readonly #entries = new Map<unknown, WeakEntry<K>>();
  readonly #tagged = new TagIndex<unknown>();
  readonly #collected = new FinalizationRegistry<unknown>((id) => this.forget(id));

  /** Remembers an entry whose key it does not have. A value that is no object cannot be held weakly, and is lost. */
  remember({ id, key, value, terms }: EntrySnapshot<K, V>): void {
    if (!isObject(value)) return;
    const entry = { id, key, reference: new WeakRef(value), terms };
    this.#entries.set(id, entry);
    this.#tagged.link(id, terms.tags ?? []);
    this.#collected.register(value, id === value ? undefined : id, entry);
  }

  forget(id: unknown): void {
    const entry = this.#entries.get(id);
    if (!entry) return;
    this.#entries.delete(id);
    this.#tagged.unlink(id, entry.terms.tags ?? []);
    this.#collected.unregister(entry);
  }

  /** The entry, expired or not, if its value is still alive. Its terms are the remembered ones, not a copy. */
  get(id: unknown): EntrySnapshot<K, V> | undefined {
    const entry = this.#entries.get(id);
    const value = entry?.reference.deref();
    return entry && value && { id, key: entry.key, value: value as V, terms: entry.terms };
  }

  /** All the identities, or those with any of these tags. */
  ids(tags?: readonly string[]): unknown[] {
    return tags ? this.#tagged.membersOf(tags) : [...this.#entries.keys()];
  }
}
