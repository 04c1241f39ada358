import { keyAsTaken } from '../internal/key-identity';
import { matches } from '../loading/selection-log';
import type { Runtime } from '../runtime';
import type { Filter } from '../selection';
import type { Maybe } from '../storage/absent';
import { filledSlots } from '../storage/snapshots';
import type { Store } from '../storage/store';
import type { WatchedKeys } from '../watching/watched-keys';

/** The parts of a cache that may hold a value. */
export interface Holders<K, V> extends Runtime<K, V> {
  readonly store: Store<K, V>;
  readonly watched: WatchedKeys<K, V>;
}

/** A value that a filter may pick. */
export interface Candidate<K, V> {
  readonly id: unknown;
  readonly key: K;
  readonly value: Maybe<V>;
  readonly terms: { readonly tags?: readonly string[] };
}

/** Whether a filter picks a candidate. It throws if the filter's predicate does. */
export function picks<K, V>(
  { keyOf }: Runtime<K, V>,
  filter: Filter<K, V>,
  candidate: Candidate<K, V>,
): boolean {
  const { id, key, value, terms } = candidate;
  const taken = filter.where ? keyAsTaken(keyOf, id, key) : key;
  return matches(filter, value, taken, terms.tags);
}

/** What a filter picks among the entries, the values that only watchers hold, and those that are held weakly. */
export function select<K, V>(holders: Holders<K, V>, filter: Filter<K, V>): Candidate<K, V>[] {
  const { store, watched } = holders;
  const { overflow } = store;
  const slots = filter.tags ? store.terms.tagged.membersOf(filter.tags) : filledSlots(store);
  // All are copied before any is tested, since a predicate may call the cache.
  const candidates: Candidate<K, V>[] = [
    ...slots.map((slot) => store.snapshot(slot)),
    ...Array.from(watched.unstored, ([{ id, key, value }, tags]): Candidate<K, V> => ({
      id,
      key,
      value,
      terms: { tags },
    })),
    ...(overflow?.ids(filter.tags).flatMap((id) => overflow.get(id) ?? []) ?? []),
  ];
  return candidates.filter((candidate) => picks(holders, filter, candidate));
}
