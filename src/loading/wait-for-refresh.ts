import { Observable, type Subscriber } from 'rxjs';
import { after } from '../expiry/after';
import { runInContext } from '../internal/async-context';
import type { Runtime } from '../runtime';
import { ABSENT, type Maybe } from '../storage/absent';
import type { Store } from '../storage/store';
import { deliver, type Flights } from './flights';
import type { Request } from './request';
import type { Runner } from './runner';

/** The parts of a cache that a wait for a refresh works with. */
interface Parts<K, V> extends Runtime<K, V> {
  readonly store: Store<K, V>;
  readonly runner: Runner<K, V>;
  readonly flights: Flights<K, V>;
}

/** Whether a `get` that has just hit is to wait, under the option `waitForRefresh`. */
export function shouldWaitForRefresh<K, V>(parts: Parts<K, V>, id: unknown): boolean {
  const { flights, layers, runner, store } = parts;
  // A loader that reads its own key would be waiting for itself.
  return store.isDue(id) && flights.isLoading(id) && !layers?.has(id) && !runner.loaderStack.includes(id);
}

/** Gives the subscriber the refresh's result; or, if that fails or is too slow, whatever is stored by then. */
export function waitForRefresh<K, V>(
  parts: Parts<K, V>,
  request: Request<K, V>,
  subscriber: Subscriber<V>,
): void {
  const { flights, news, settings, store } = parts;
  const { id } = request;
  request.keepContext();
  const step = (change: () => void): void => news.step(runInContext, request.context, change);

  /** Returns whether there was a value to fall back on. It is looked up now, since it may have expired meanwhile. */
  const fallBack = (): boolean => {
    const stored = store.peek(id);
    if (stored !== ABSENT) deliver(subscriber, parts.show(id, stored));
    return stored !== ABSENT;
  };
  const joinFlight = (): void => {
    // A load that began before the entry was revalidated is no answer to that.
    const counts = !flights.of(id)!.outdated;
    let result: Maybe<V> = ABSENT;
    const joinNext = (): boolean => {
      if (counts || subscriber.closed || !store.isDue(id)) return false;
      flights.refreshInBackground(request);
      const waits = shouldWaitForRefresh(parts, id);
      if (waits) joinFlight();
      return waits;
    };
    const waiting = new Observable<V>((waiter) => flights.wait(request, waiter, 'due')).subscribe({
      next: (value) => (result = value),
      error: (error) => step(() => joinNext() || fallBack() || subscriber.error(error)),
      complete: () => step(() => joinNext() || deliver(subscriber, result)),
    });
    subscriber.add(waiting);
  };

  joinFlight();
  if (!subscriber.closed)
    subscriber.add(after(settings.scheduler, settings.waitForRefresh, () => step(fallBack)));
}
