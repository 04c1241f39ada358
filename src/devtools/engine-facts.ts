import type { Engine } from '../engine';
import type { ObservableCache } from '../observable-cache';
import type { KeyRef } from './model/cache-port';

export type AnyCache = ObservableCache<unknown, unknown>;
export type AnyEngine = Engine<unknown, unknown>;

/** The cache's time. Unlike `clock.now()` it corrects nothing. */
export const timeOf = ({ clock, settings }: AnyEngine): number =>
  Math.max(clock.last, settings.scheduler.now() + clock.offset);

/** Whether the key has an entry, a flight or a watcher. */
export const knows = ({ flights, store, watched }: AnyEngine, id: unknown): boolean =>
  store.slots.has(id) || !!flights.of(id) || watched.holds(id) || !!store.overflow?.get(id);

export const refOf = ({ id, key }: KeyRef): KeyRef => ({ id, key });
