// Looks at many entries at once, with no effect on statistics, recency or refresh. Each is called within one step.
import type { Engine } from './engine';
import { type CacheDump, toDump } from './storage/dump';
import { saveTerms } from './storage/saved-terms';
import { entriesIn, type EntrySnapshot, filledSlots, rankedSlots } from './storage/snapshots';

/** The entries in order of insertion. */
export function allEntries<K, V>({ keyOf, store }: Engine<K, V>): EntrySnapshot<K, V>[] {
  return entriesIn(store, filledSlots(store), keyOf);
}

/** Up to `limit` entries, from the next to be evicted or from the last. */
export function rankedEntries<K, V>(
  { keyOf, store, watched }: Engine<K, V>,
  from: 'coldest' | 'hottest',
  limit: number,
): EntrySnapshot<K, V>[] {
  return entriesIn(store, rankedSlots(store, watched.all.keys(), from === 'hottest', limit), keyOf);
}

export function toPairs<K, V>(engine: Engine<K, V>, entries: EntrySnapshot<K, V>[]): [K, V][] {
  return entries.map(({ key, value }) => [key, engine.copy(value)]);
}

export function dump<K, V>(engine: Engine<K, V>): CacheDump<K, V> {
  const entries = rankedEntries(engine, 'coldest', Infinity);
  const savedTerms = entries.map(({ terms }) => saveTerms(terms, engine.clock.offset));
  return toDump(toPairs(engine, entries), savedTerms);
}
