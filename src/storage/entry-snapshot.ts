import type { Terms } from './terms';

/** A copy of what a slot held. Unlike the slot, it stays valid while user code runs. */
export interface EntrySnapshot<K, V> {
  readonly id: unknown;
  readonly key: K;
  readonly value: V;
  readonly terms: Terms;
}
