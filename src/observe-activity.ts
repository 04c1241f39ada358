import type { Engine } from './engine';
import { engineOf } from './engine-access';
import type { EvictionCause } from './events';
import { override } from './internal/override';
import type { Flight } from './loading/flight';
import type { ObservableCache } from './observable-cache';
import { MISS } from './storage/absent';
import { NO_SLOT } from './storage/store';

/** A join is a miss that finds its key loading, and waits for that load. */
export type ReadResult = 'hit' | 'miss' | 'join';

/** Hears what a cache does, in the middle of its changes. It must neither throw nor call the cache. */
export interface ActivityObserver<K, V> {
  read(result: ReadResult, id: unknown, key: K): void;
  /** `duration` is missing if no loader was running, as when a live source fails after its first value. */
  loadEnded(
    flight: Flight<K, V>,
    duration: number | undefined,
    failure: { error: unknown } | undefined,
  ): void;
  evicted(cause: EvictionCause, id: unknown, key: K): void;
  tierFailed?(error: unknown): void;
  disposed?(): void;
}

interface Observation<K, V> {
  readonly observers: Set<ActivityObserver<K, V>>;
  readonly undos: (() => void)[];
}

const observationsByEngine = /* @__PURE__ */ new WeakMap<object, unknown>();

/**
 * For adapters that follow a cache's reads, loads and evictions. Returns the way to stop.
 *
 * `events$` would not do: it gives no identities and no joins, and a subscriber arms the expiry timer, which holds a
 * process open, changes the count of evictions and, in Angular, runs change detection. So this stands around the
 * methods of one engine, at no cost in time or bytes to a cache that is not observed.
 */
export function observeActivity<K, V>(
  cache: ObservableCache<K, V>,
  observer: ActivityObserver<K, V>,
): () => void {
  const engine = engineOf(cache);
  const observation = (observationsByEngine.get(engine) ?? beginObservation(engine)) as Observation<K, V>;
  const { observers, undos } = observation;
  observationsByEngine.set(engine, observation);
  observers.add(observer);
  return () => {
    if (!observers.delete(observer) || observers.size) return;
    for (const undo of undos) undo();
    observationsByEngine.delete(engine);
  };
}

function beginObservation<K, V>(engine: Engine<K, V>): Observation<K, V> {
  const { flights, reporter, runner } = engine;
  const observers = new Set<ActivityObserver<K, V>>();
  const undos = [
    override(engine, (original) => ({
      quickHit: (key) => {
        const slot = original.quickHit(key);
        // A quick hit is only for a key that is its own identity.
        if (slot !== NO_SLOT) for (const observer of observers) observer.read('hit', key, key);
        return slot;
      },
      read: (id, key, request) => {
        const found = original.read(id, key, request);
        // Only a read that comes with a request goes on to wait.
        const result = found !== MISS ? 'hit' : request && flights.isLoading(id) ? 'join' : 'miss';
        for (const observer of observers) observer.read(result, id, key);
        return found;
      },
      dispose: () => {
        original.dispose();
        for (const observer of observers) observer.disposed?.();
      },
    })),
    // A load's source alone does not show a timeout, or a result that one of the user's functions refused.
    override(runner, (original) => ({
      report: (flight, duration, failure) => {
        original.report(flight, duration, failure);
        for (const observer of observers) observer.loadEnded(flight, duration, failure);
      },
    })),
    override(reporter, (original) => ({
      evicted: (id, key, value, cause) => {
        original.evicted(id, key, value, cause);
        for (const observer of observers) observer.evicted(cause, id, key);
      },
    })),
    // Unlike other events, a tier's error is published whether or not anybody has subscribed.
    override(reporter.events, (original) => ({
      publish: (event) => {
        original.publish(event);
        if (event.type === 'tier-error') for (const observer of observers) observer.tierFailed?.(event.error);
      },
    })),
  ];
  return { observers, undos };
}
