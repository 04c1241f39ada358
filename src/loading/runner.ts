import { AsyncSubject, Observable, type Observer, ReplaySubject, type Subscription } from 'rxjs';
import { LoadTimeoutError } from '../errors';
import { after } from '../expiry/after';
import { message, show } from '../internal/checks';
import type { Runtime } from '../runtime';
import { ABSENT, type Maybe } from '../storage/absent';
import type { Store } from '../storage/store';
import { toObservable } from './context';
import { Doubt } from './doubt';
import type { Flight } from './flight';
import { Limiter } from './limiter';

/** Where the outcome of a flight goes. */
export interface Outcomes<K, V> {
  resolve(flight: Flight<K, V>, value: Maybe<V>): void;
  /** `cancel` is set when the source is still running. */
  reject(flight: Flight<K, V>, error: unknown, cancel?: boolean): void;
  /** A live source completed. */
  close(flight: Flight<K, V>): void;
}

/**
 * Runs flights: waits for a place, asks the tier, calls the loader and keeps the time. A source feeds an
 * `AsyncSubject`, or a `ReplaySubject(1)` when live. The cache is that subject's only subscriber, and tells
 * the waiters itself, because a subject takes linear time to drop an observer.
 */
export class Runner<K, V> {
  readonly #runtime: Runtime<K, V>;
  readonly #store: Store<K, V>;
  readonly #outcomes: Outcomes<K, V>;
  readonly limiter?: Limiter<Flight<K, V>>;
  /** The identities of the keys whose loaders are on the call stack. */
  readonly stack: unknown[] = [];
  /** The newest doubt. */
  doubt = new Doubt<K, V>();

  constructor(runtime: Runtime<K, V>, store: Store<K, V>, outcomes: Outcomes<K, V>) {
    const limit = runtime.settings.maxConcurrentLoads;
    this.#runtime = runtime;
    this.#store = store;
    this.#outcomes = outcomes;
    if (limit < Infinity) this.limiter = new Limiter(runtime.news, limit, (flight) => this.#run(flight));
  }

  launch(flight: Flight<K, V>): void {
    if (flight.closed) return;
    if (this.limiter && flight.pending && !flight.nested) this.limiter.enter(flight);
    else this.#run(flight);
  }

  /** If a running loader has just joined this flight, it must not wait in the queue behind that loader. */
  expedite(flight: Flight<K, V> | undefined): void {
    if (!flight || !this.stack.length) return;
    flight.nested = true;
    if (this.limiter?.waiting.delete(flight)) this.#run(flight);
  }

  /** Notes that a flight owes no value any more. */
  relieve(flight: Flight<K, V>): void {
    flight.pending = false;
    flight.timeout?.unsubscribe();
    // A live flight that was answered by `set` while queued has yet to reach its source.
    if (this.limiter?.waiting.has(flight)) this.#runtime.news.post(() => this.#run(flight));
    this.limiter?.leave(flight);
  }

  /** Reports the end of a load; for a live one, its first value and its failure. */
  report(flight: Flight<K, V>, failure?: { error: unknown }): void {
    const { reporter, settings } = this.#runtime;
    const { startedAt, request } = flight;
    if (!failure && Number.isNaN(startedAt)) return;
    flight.startedAt = NaN;
    const duration = Math.max(0, settings.scheduler.now() - startedAt || 0);
    reporter.loaded(request.key, duration, flight.refresh, failure);
  }

  #run(flight: Flight<K, V>): void {
    if (flight.closed) return;
    const { news, settings, tier } = this.#runtime;
    const outcomes = this.#outcomes;
    const live = settings.mode === 'live';
    const subject = live ? new ReplaySubject<V>(1) : new AsyncSubject<V>();
    let emitted = false;
    subject.subscribe({
      next: (value) => news.step(() => outcomes.resolve(flight, value)),
      error: (error) => news.step(() => outcomes.reject(flight, error)),
      complete: () =>
        flight.closed ||
        news.step(() => (flight.pending ? outcomes.resolve(flight, ABSENT) : outcomes.close(flight))),
    });

    flight.since = this.doubt;
    let sink: Observer<V> = subject;
    if (flight.pending && settings.loadTimeout < Infinity) {
      sink = {
        next: (value) => ((emitted = true), subject.next(value)),
        error: (error) => subject.error(error),
        complete: () => subject.complete(),
      };
      flight.timeout = after(settings.scheduler, settings.loadTimeout, () => {
        const hint = emitted ? ". Its source emitted but did not complete: use mode: 'live', or take(1)" : '';
        const text = `the load of ${show(flight.request.key)} timed out after ${settings.loadTimeout} ms${hint}`;
        news.step(() => outcomes.reject(flight, new LoadTimeoutError(message(text)), true));
      });
    }
    const origin = tier && flight.request.load && new Observable<V>((to) => this.#call(flight, to));
    flight.source = tier ? tier.load(flight, origin).subscribe(sink) : this.#call(flight, sink);
  }

  /** Calls the loader, and subscribes to what it returns. */
  #call(flight: Flight<K, V>, sink: Observer<V>): Subscription | undefined {
    const runtime = this.#runtime;
    const { id, request, context } = flight;
    return runtime.news.step(() => {
      this.stack.push(id);
      try {
        const previous = flight.kind === 'miss' ? ABSENT : this.#store.peek(id);
        flight.refresh = previous !== ABSENT;
        flight.startedAt = runtime.settings.scheduler.now();
        runtime.reporter.counts.loads++;
        if (previous !== ABSENT) context.previous = runtime.copy(previous);
        return toObservable(request.load!(request.key, context)).subscribe(sink);
      } catch (error) {
        sink.error(error);
        return undefined;
      } finally {
        this.stack.pop();
      }
    });
  }
}
