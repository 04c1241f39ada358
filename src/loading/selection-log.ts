import { CHANGED_KEY } from '../internal/key-identity';
import type { Filter } from '../selection';
import { ABSENT, type Maybe } from '../storage/absent';

/** Whether a filter picks a value. A predicate is not asked about an absence, and may have meant a key that is lost. */
export function matches<K, V>(
  filter: Filter<K, V>,
  value: Maybe<V>,
  key: K | typeof CHANGED_KEY,
  tags: readonly string[] | undefined,
): boolean {
  if (filter.where) return value !== ABSENT && (key === CHANGED_KEY || filter.where(value, key));
  return !!tags?.some((tag) => filter.tags.includes(tag));
}

/** A place in a log: the record that was the newest when some load began. */
export interface Mark<K, V> {
  readonly serial: number;
  /** Gone once no load can ask about it. */
  filter: Filter<K, V> | undefined;
  /** How many loads began here, and have yet to close their mark. */
  holders: number;
  next: Mark<K, V> | undefined;
}

/** What `firstMatch` gives when nothing matches. It is after every serial number. */
export const NO_MATCH = Infinity;

/** The name under which predicates are indexed, beside the tags. */
const PREDICATES = null;

/**
 * The filters that were applied while loads were in flight, since a load can be tested against one only when it
 * has a result. A load opens a mark as it begins, and asks at its end about what came after that mark.
 *
 * Tags are indexed, so the question costs O(log n) for each tag of the result, however many other tags were
 * invalidated meanwhile. A record is dropped as soon as the loads that began before it have ended.
 */
export class SelectionLog<K, V> {
  #newest: Mark<K, V> = { serial: 0, filter: undefined, holders: 0, next: undefined };
  #oldest = this.#newest;
  /** The records of each tag, oldest first. Up to half of a list may be records that were dropped. */
  readonly #index = new Map<string | typeof PREDICATES, Mark<K, V>[]>();

  /** The serial number of the newest record. */
  get serial(): number {
    return this.#newest.serial;
  }

  record(filter: Filter<K, V>): void {
    const record = { serial: this.serial + 1, filter, holders: 0, next: undefined };
    this.#newest.next = record;
    this.#newest = record;
    for (const name of filter.tags ?? [PREDICATES]) {
      const records = this.#index.get(name);
      if (records) records.push(record);
      else this.#index.set(name, [record]);
    }
    this.#dropUnneeded();
  }

  openMark(): Mark<K, V> {
    this.#newest.holders++;
    return this.#newest;
  }

  closeMark(mark: Mark<K, V> | undefined): void {
    if (!mark) return;
    mark.holders--;
    this.#dropUnneeded();
  }

  /** The serial number of the first filter after the mark that picks this value. A predicate that throws picks it. */
  firstMatch(
    mark: Mark<K, V> | undefined,
    value: Maybe<V>,
    key: K | typeof CHANGED_KEY,
    tags?: readonly string[],
  ): number {
    if (!mark?.next) return NO_MATCH;
    let first = NO_MATCH;
    for (const tag of tags ?? []) {
      const records = this.#index.get(tag) ?? [];
      first = Math.min(first, records[indexAfter(records, mark.serial)]?.serial ?? NO_MATCH);
    }
    const predicates = this.#index.get(PREDICATES) ?? [];
    for (const { serial, filter } of predicates.slice(indexAfter(predicates, mark.serial))) {
      try {
        if (serial > first) break;
        if (matches(filter!, value, key, tags)) return serial;
      } catch {
        return serial;
      }
    }
    return first;
  }

  #dropUnneeded(): void {
    while (!this.#oldest.holders && this.#oldest.next) {
      const record = this.#oldest.next;
      this.#oldest = record;
      for (const name of record.filter!.tags ?? [PREDICATES]) {
        const records = this.#index.get(name) ?? [];
        const dropped = indexAfter(records, record.serial);
        if (dropped === records.length) this.#index.delete(name);
        else if (2 * dropped > records.length) this.#index.set(name, records.slice(dropped));
      }
      record.filter = undefined;
    }
  }
}

/** The index of the first record after `serial`, by bisection. */
function indexAfter(records: readonly { serial: number }[], serial: number): number {
  let low = 0;
  let high = records.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (records[middle].serial > serial) high = middle;
    else low = middle + 1;
  }
  return low;
}
