import type { Flights } from '../loading/flights';
import type { SelectionLog } from '../loading/selection-log';
import type { Filter } from '../selection';
import { ABSENT } from '../storage/absent';
import type { MutationLines } from './mutation-line';
import { type Holders, select } from './selecting';

/** The parts of a cache that revalidation works with. */
interface Parts<K, V> extends Holders<K, V> {
  readonly flights: Flights<K, V>;
  readonly revalidations: SelectionLog<K, V>;
  readonly mutationLines: MutationLines<K, V>;
}

/**
 * Makes entries due for a refresh, and keeps their values. Unlike a removal it overtakes nothing: a load or update
 * under way goes on, and its result is stored as due. The methods whose names end in `InMemory` leave the tier alone.
 */
export class Revalidation<K, V> {
  readonly #parts: Parts<K, V>;
  /** When all was last revalidated, in the scheduler's time. A tier's older records are due too. */
  allRevalidatedAt = -Infinity;

  constructor(parts: Parts<K, V>) {
    this.#parts = parts;
  }

  /** Revalidates a selection, or else everything, in the tier too. */
  revalidate(selection: { readonly key: K } | Filter<K, V> | undefined): void {
    const { tier } = this.#parts;
    if (!selection) {
      tier?.revalidate({});
      this.allInMemory();
    } else if ('key' in selection) {
      const id = this.#parts.identify(selection.key);
      tier?.revalidate({ id });
      this.keyInMemory(id);
    } else if (selection.tags) {
      tier?.revalidate({ tags: selection.tags });
      this.filterInMemory(selection);
    } else {
      for (const id of this.filterInMemory(selection)) tier?.revalidate({ id });
    }
  }

  /** Revalidates all that this instance holds or will read, without a word to the others. */
  allInThisInstance(): void {
    this.allRevalidatedAt = this.#parts.settings.scheduler.now();
    this.allInMemory();
  }

  allInMemory(): void {
    const { flights, mutationLines, store, watched } = this.#parts;
    const ids = new Set([
      ...store.slots.keys(),
      ...flights.current.values().map(({ id }) => id),
      ...watched.all.keys(),
      ...mutationLines.keys(),
      ...(store.overflow?.ids() ?? []),
    ]);
    for (const id of ids) this.keyInMemory(id);
  }

  /** Returns the identities that the filter picked. */
  filterInMemory(filter: Filter<K, V>): unknown[] {
    const ids = select(this.#parts, filter).map(({ id }) => id);
    this.#parts.revalidations.record(filter);
    for (const id of ids) this.keyInMemory(id);
    return ids;
  }

  keyInMemory(id: unknown): void {
    const { flights, mutationLines, store, watched } = this.#parts;
    const slot = store.find(id);
    if (store.values[slot] === ABSENT) store.remove(slot, 'invalidated');
    store.makeDue(id);
    flights.outdate(id);
    mutationLines.get(id)?.outdate();
    watched.revalidated(id);
  }
}
