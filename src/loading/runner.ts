import { AsyncSubject, Observable, type Observer, ReplaySubject, type Subscription } from 'rxjs';
import { LoadTimeoutError } from '../errors';
import { after } from '../expiry/after';
import { message, show } from '../internal/checks';
import type { Runtime } from '../runtime';
import { ABSENT } from '../storage/absent';
import type { Store } from '../storage/store';
import { toObservable } from './context';
import { Doubt } from './doubt';
import type { Flight } from './flight';
import { Landing, type Outcomes } from './landing';
import { Limiter } from './limiter';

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
    const subject = settings.mode === 'live' ? new ReplaySubject<V>(1) : new AsyncSubject<V>();
    subject.subscribe(new Landing(news, this.#outcomes, flight));
    flight.since = this.doubt;
    flight.source = tier
      ? tier.load(flight, this.#origin(flight)).subscribe(subject)
      : this.#call(flight, subject);
  }

  /** The loader, for a tier to call later. The loaders that asked for it go back on the stack, so a cycle shows. */
  #origin(flight: Flight<K, V>): Observable<V> | undefined {
    const { stack } = this;
    const callers = [...stack];
    const call = (sink: Observer<V>): Subscription | undefined => {
      const depth = stack.push(...callers) - callers.length;
      const source = this.#call(flight, sink);
      stack.length = depth;
      return source;
    };
    return flight.request.load && new Observable((sink) => this.#runtime.news.step(() => call(sink)));
  }

  /** Starts a flight's timeout, and returns what is to stand between its source and `subject`. */
  #timed(flight: Flight<K, V>, subject: Observer<V>): Observer<V> {
    const { news, settings } = this.#runtime;
    let emitted = false;
    flight.timeout = after(settings.scheduler, settings.loadTimeout, () => {
      const hint = emitted ? ". Its source emitted but did not complete: use mode: 'live', or take(1)" : '';
      const text = `the load of ${show(flight.request.key)} timed out after ${settings.loadTimeout} ms${hint}`;
      news.step(() => this.#outcomes.reject(flight, new LoadTimeoutError(message(text)), true));
    });
    return {
      next: (value) => ((emitted = true), subject.next(value)),
      error: (error) => subject.error(error),
      complete: () => subject.complete(),
    };
  }

  /** Calls the loader, and subscribes to what it returns. */
  #call(flight: Flight<K, V>, to: Observer<V>): Subscription | undefined {
    const runtime = this.#runtime;
    const sink = flight.pending && runtime.settings.loadTimeout < Infinity ? this.#timed(flight, to) : to;
    const { id, request, context } = flight;
    runtime.news.hold();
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
      runtime.news.release();
    }
  }
}
