// Looks at entries with no effect on statistics, recency or refresh. Each is called within one step.
import type { Engine } from '../engine';
import { ABSENT } from '../storage/absent';
import { type CacheDump, toDump } from '../storage/dump';
import type { EntrySnapshot } from '../storage/entry-snapshot';
import { saveTerms } from '../storage/saved-terms';
import { entriesIn, filledSlots, rankedSlots } from '../storage/snapshots';

/** What `describe` says of a key. Times are the scheduler's. */
export interface KeyDescription {
  /** When its value expires, unless it is read or written; `Infinity` for never, `undefined` if it has no value. */
  readonly expiresAt: number | undefined;
  /** When its value is due for a refresh; `Infinity` for never, `undefined` if it has no value. */
  readonly refreshAt: number | undefined;
  /** The tags of its value. */
  readonly tags: readonly string[];
  /** The weight of its value: 1 without `weigh`, and 0 if it has no value. */
  readonly weight: number;
  /** The number of subscribers to its `watch` and `watchState`. */
  readonly watchers: number;
  /** Whether a load is under way that has yet to give a value. */
  readonly loading: boolean;
}

export function describe<K, V>(engine: Engine<K, V>, key: K): KeyDescription | undefined {
  const { clock, flights, store, watched } = engine;
  const id = engine.identify(key);
  const slot = store.find(id);
  const terms = store.values[slot] === ABSENT ? undefined : store.terms.read(slot);
  if (!terms && !flights.of(id) && !watched.holds(id)) return undefined;
  return {
    expiresAt: terms && terms.expiresAt - clock.offset,
    refreshAt: terms && store.terms.refreshAt(slot) - clock.offset,
    tags: [...(terms?.tags ?? [])],
    weight: terms?.weight ?? 0,
    watchers: watched.all.get(id)?.watchers.size ?? 0,
    loading: flights.isLoading(id),
  };
}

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
