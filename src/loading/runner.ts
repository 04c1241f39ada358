import { AsyncSubject, Observable, type Observer, ReplaySubject, type Subscription } from 'rxjs';
import { LoadTimeoutError } from '../errors';
import { after } from '../expiry/after';
import { message, show } from '../internal/checks';
import type { Runtime } from '../runtime';
import { ABSENT } from '../storage/absent';
import type { Store } from '../storage/store';
import { toObservable } from './context';
import type { Flight } from './flight';
import { Limiter } from './limiter';
import { SelectionLog } from './selection-log';
import { type OutcomeSink, SourceObserver } from './source-observer';
import type { Failure } from './watch-listener';

/** The outcomes are looked up when needed, since they are built on the runner in their turn. */
type RunnerRuntime<K, V> = Runtime<K, V> & { readonly outcomes: OutcomeSink<K, V> };

/**
 * Runs flights: waits for a place, asks the tier, calls the loader and keeps the time. A source feeds an
 * `AsyncSubject`, or a `ReplaySubject(1)` when live. The cache is that subject's only subscriber, and tells
 * the waiters itself, because a subject takes linear time to drop an observer.
 */
export class Runner<K, V> {
  readonly #runtime: RunnerRuntime<K, V>;
  readonly #store: Store<K, V>;
  readonly limiter?: Limiter<Flight<K, V>>;
  /** The identities of the keys whose loaders are on the call stack. */
  readonly loaderStack: unknown[] = [];
  /** The invalidations by tag or predicate that the running loads have yet to be tested against. */
  readonly invalidations = new SelectionLog<K, V>();

  constructor(runtime: RunnerRuntime<K, V>, store: Store<K, V>) {
    const limit = runtime.settings.maxConcurrentLoads;
    this.#runtime = runtime;
    this.#store = store;
    if (limit < Infinity) this.limiter = new Limiter(runtime.news, limit, (flight) => this.#run(flight));
  }

  get insideLoader(): boolean {
    return this.loaderStack.length > 0;
  }

  /** Runs a flight now, or when there is a place for it. */
  launch(flight: Flight<K, V>): void {
    if (this.limiter && flight.owesValue && !flight.nested) this.limiter.enter(flight);
    else this.#run(flight);
  }

  isQueued(flight: Flight<K, V>): boolean {
    return !!this.limiter?.waiting.has(flight);
  }

  /** Runs a queued flight at once, with no place of its own. */
  skipQueue(flight: Flight<K, V>): void {
    if (this.limiter?.waiting.delete(flight)) this.#run(flight);
  }

  /** No earlier invalidation concerns the flight any more: it has ended, or its live source has given a value. */
  closeMarks(flight: Flight<K, V>): void {
    this.invalidations.closeMark(flight.invalidationMark);
    flight.invalidationMark = undefined;
  }

  /** A flight owes no value any more, and so needs no timeout and no place. */
  stopWaitingFor(flight: Flight<K, V>): void {
    flight.timeout?.unsubscribe();
    // A live flight that was answered by `set` while queued has yet to reach its source.
    if (this.isQueued(flight)) this.#runtime.news.post(() => this.#run(flight));
    this.limiter?.leave(flight);
  }

  /** Unsubscribes from a flight's source and aborts its signal, as news. */
  tearDown(flight: Flight<K, V>): void {
    const { news } = this.#runtime;
    news.post(() => flight.source?.unsubscribe());
    news.post(() => flight.context.abort());
  }

  /** Reports the end of a load; for a live one, its first value and its failure. */
  report(flight: Flight<K, V>, failure?: Failure): void {
    const { reporter, settings } = this.#runtime;
    const { startedAt, request } = flight;
    if (!failure && Number.isNaN(startedAt)) return;
    flight.startedAt = NaN;
    const duration = Math.max(0, settings.scheduler.now() - startedAt || 0);
    reporter.loaded(request.key, duration, flight.replacesValue, failure);
  }

  #run(flight: Flight<K, V>): void {
    if (flight.closed) return;
    const { news, outcomes, settings, tier } = this.#runtime;
    const subject = settings.mode === 'live' ? new ReplaySubject<V>(1) : new AsyncSubject<V>();
    subject.subscribe(new SourceObserver(news, outcomes, flight));
    flight.invalidationMark = this.invalidations.openMark();
    flight.source = tier
      ? tier.load(flight, this.#origin(flight)).subscribe(subject)
      : this.#callLoader(flight, subject);
  }

  /** The loader, for a tier to call later. The loaders that asked for it go back on the stack, so a cycle shows. */
  #origin(flight: Flight<K, V>): Observable<V> | undefined {
    const { loaderStack } = this;
    const callers = [...loaderStack];
    const call = (sink: Observer<V>): Subscription | undefined => {
      const depth = loaderStack.length;
      loaderStack.push(...callers);
      const source = this.#callLoader(flight, sink);
      loaderStack.length = depth;
      return source;
    };
    return flight.request.load && new Observable((sink) => this.#runtime.news.step(() => call(sink)));
  }

  /** Starts a flight's timeout, and returns what is to stand between its source and `subject`. */
  #startTimeout(flight: Flight<K, V>, subject: Observer<V>): Observer<V> {
    const { news, outcomes, settings } = this.#runtime;
    let emitted = false;
    flight.timeout = after(settings.scheduler, settings.loadTimeout, () => {
      const hint = emitted ? ". Its source emitted but did not complete: use mode: 'live', or take(1)" : '';
      const text = `the load of ${show(flight.request.key)} timed out after ${settings.loadTimeout} ms${hint}`;
      news.step(() => outcomes.abort(flight, new LoadTimeoutError(message(text))));
    });
    return {
      next: (value) => {
        emitted = true;
        subject.next(value);
      },
      error: (error) => subject.error(error),
      complete: () => subject.complete(),
    };
  }

  /** Calls the loader, and subscribes to what it returns. */
  #callLoader(flight: Flight<K, V>, subject: Observer<V>): Subscription | undefined {
    const runtime = this.#runtime;
    const timed = flight.owesValue && runtime.settings.loadTimeout < Infinity;
    const sink = timed ? this.#startTimeout(flight, subject) : subject;
    const { id, request, context } = flight;
    runtime.news.hold();
    this.loaderStack.push(id);
    // A live source follows the tier's value with its own.
    flight.saved = undefined;
    try {
      const previous = flight.kind === 'miss' ? ABSENT : this.#store.peek(id);
      flight.replacesValue = previous !== ABSENT;
      flight.startedAt = runtime.settings.scheduler.now();
      runtime.reporter.counts.loads++;
      if (previous !== ABSENT) context.previous = runtime.copy(previous);
      return toObservable(request.load!(request.key, context)).subscribe(sink);
    } catch (error) {
      sink.error(error);
      return undefined;
    } finally {
      this.loaderStack.pop();
      runtime.news.release();
    }
  }
}
