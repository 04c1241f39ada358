import type { Engine } from '../engine';
import { engineOf } from '../engine-access';
import type { EvictionCause } from '../events';
import type { ObservableCache } from '../observable-cache';
import { MISS } from '../storage/absent';
import { NO_SLOT } from '../storage/store';

/** Hears what a cache does, in the middle of its changes. It must neither throw nor call the cache. */
export interface ActivityObserver {
  /** `'shared'` is a miss that finds its key loading, and waits for that load. */
  read(result: 'hit' | 'miss' | 'shared'): void;
  /** `duration` is missing if no loader was running, as when a live source fails after its first value. */
  loadEnded(flight: object, duration: number | undefined, failure: { error: unknown } | undefined): void;
  evicted(cause: EvictionCause): void;
  tierFailed(error: unknown): void;
  disposed(): void;
}

const observersByEngine = /* @__PURE__ */ new WeakMap<object, Set<ActivityObserver>>();

/**
 * Returns the way to stop. `events$` would not do: a subscriber arms the expiry timer, which holds a process open, and
 * its events do not say which misses share a load. So this stands around the methods of one engine, at no cost in
 * time or bytes to a cache that is not observed.
 */
export function observeActivity<K, V>(cache: ObservableCache<K, V>, observer: ActivityObserver): () => void {
  const engine = engineOf(cache);
  let observers = observersByEngine.get(engine);
  if (!observers) {
    observersByEngine.set(engine, (observers = new Set()));
    intercept(engine, observers);
  }
  observers.add(observer);
  return () => void observers.delete(observer);
}

function intercept<K, V>(engine: Engine<K, V>, observers: ReadonlySet<ActivityObserver>): void {
  const { flights, reporter, runner } = engine;

  const quickHit = engine.quickHit.bind(engine);
  engine.quickHit = (key) => {
    const slot = quickHit(key);
    if (slot !== NO_SLOT) for (const observer of observers) observer.read('hit');
    return slot;
  };

  const read = engine.read.bind(engine);
  engine.read = (id, key, request) => {
    const found = read(id, key, request);
    // Only a read that comes with a request goes on to wait.
    const result = found !== MISS ? 'hit' : request && flights.isLoading(id) ? 'shared' : 'miss';
    for (const observer of observers) observer.read(result);
    return found;
  };

  const report = runner.report.bind(runner);
  runner.report = (flight, duration, failure) => {
    report(flight, duration, failure);
    for (const observer of observers) observer.loadEnded(flight, duration, failure);
  };

  const evicted = reporter.evicted.bind(reporter);
  reporter.evicted = (id, key, value, cause) => {
    evicted(id, key, value, cause);
    for (const observer of observers) observer.evicted(cause);
  };

  // Unlike other events, a tier's error is published whether or not anybody has subscribed.
  const publish = reporter.events.publish.bind(reporter.events);
  reporter.events.publish = (event) => {
    publish(event);
    if (event.type === 'tier-error') for (const observer of observers) observer.tierFailed(event.error);
  };

  const dispose = engine.dispose.bind(engine);
  engine.dispose = () => {
    dispose();
    for (const observer of observers) observer.disposed();
  };
}
