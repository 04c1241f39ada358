import { checkCount } from '../internal/checks';
import { CHANGED_KEY, keyAsTaken, type KeyOf } from '../internal/key-identity';
import { ABSENT } from './absent';
import type { EntrySnapshot } from './entry-snapshot';
import type { Store } from './store';

/** The slots that hold a value, in order of their keys' insertion. */
export function filledSlots<K, V>(store: Store<K, V>): number[] {
  store.sweep();
  return [...store.slots.values()].filter((slot) => store.values[slot] !== ABSENT);
}

/** Up to `limit` slots that hold a value, from next to be evicted or from last. Pinned ones are kept longest. */
export function rankedSlots<K, V>(
  store: Store<K, V>,
  pinned: Iterable<unknown>,
  hottestFirst: boolean,
  limit: number,
): number[] {
  checkCount(limit, 'limit');
  store.sweep();
  const slots: number[] = [];
  const take = <T>(items: Iterable<T>, slotOf: (item: T) => number): void => {
    for (const item of items) {
      if (slots.length >= limit) break;
      const slot = slotOf(item);
      if (store.values[slot] !== ABSENT) slots.push(slot);
    }
  };
  if (!hottestFirst) take(store.bound.policy.order(false), Number);
  take(pinned, (id) => store.slotOf(id));
  if (hottestFirst) take(store.bound.policy.order(true), Number);
  return slots;
}

/** The entries in these slots, with their keys as they were taken, less those whose key cannot be had so. */
export function entriesIn<K, V>(
  store: Store<K, V>,
  slots: number[],
  keyOf: KeyOf<K> | undefined,
): EntrySnapshot<K, V>[] {
  const entries = slots.map((slot) => store.snapshot(slot));
  if (!keyOf) return entries;
  return entries.flatMap((entry) => {
    const key = keyAsTaken(keyOf, entry.id, entry.key);
    return key === CHANGED_KEY ? [] : [{ ...entry, key }];
  });
}
