import { defer, type Observable } from 'rxjs';
import { engineOf } from './engine-access';
import { toObservable } from './loading/context';
import type { Flight } from './loading/flight';
import type { ObservableCache } from './observable-cache';

/**
 * Stands around one call of a loader, in the caller's context. Subscribing `load` makes the call. It emits what the
 * loader gives, `absent` included, and is unsubscribed when the flight is cancelled.
 */
export type LoadObserver<K, V> = (load: Observable<V>, flight: Flight<K, V>) => Observable<V>;

const observersByRunner = /* @__PURE__ */ new WeakMap<object, Set<unknown>>();

/** For adapters that need a load's start and its cancellation too. Returns the way to stop. */
export function observeLoads<K, V>(cache: ObservableCache<K, V>, observer: LoadObserver<K, V>): () => void {
  const { runner } = engineOf(cache);
  const observers = (observersByRunner.get(runner) ?? new Set()) as Set<LoadObserver<K, V>>;
  observersByRunner.set(runner, observers.add(observer));
  runner.wrapLoader = (load, flight) => (key, context) =>
    [...observers].reduce(
      (inner, observe) => observe(inner, flight),
      defer(() => toObservable(load(key, context))),
    );
  return () => {
    observers.delete(observer);
    if (!observers.size) runner.wrapLoader = undefined;
  };
}
