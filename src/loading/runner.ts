import { AsyncSubject, Observable, type Observer, ReplaySubject, type Subscription } from 'rxjs';
import { after } from '../expiry/after';
import { isInOtherRequest, outlivingRequest, runInContext } from '../internal/async-context';
import { CHANGED_KEY, keyAsTaken } from '../internal/key-identity';
import { keyRestorer } from '../internal/restore-key';
import type { WorkerContext } from '../internal/worker-context';
import type { Loader } from '../loader';
import type { Runtime } from '../runtime';
import { ABSENT } from '../storage/absent';
import type { Store } from '../storage/store';
import { hasEnded, lostOutcomeError, toObservable } from './context';
import { Flight } from './flight';
import { Limiter } from './limiter';
import { changedKeyError, timeoutError } from './load-errors';
import { batchedLoaders, running } from './running-load';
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
  readonly limiter?: Limiter;
  /** The identities of the keys whose loaders are on the call stack. */
  readonly loaderStack: unknown[] = [];
  /** The invalidations and revalidations by tag or predicate that the running loads have yet to be tested against. */
  readonly invalidations = new SelectionLog<K, V>();
  readonly revalidations = new SelectionLog<K, V>();

  /** Stands around every call of a loader. Only `observeLoads` writes it. */
  wrapLoader?: (load: Loader<K, V>, flight: Flight<K, V>) => Loader<K, V>;

  constructor(runtime: RunnerRuntime<K, V>, store: Store<K, V>) {
    const limit = runtime.settings.maxConcurrentLoads;
    this.#runtime = runtime;
    this.#store = store;
    if (limit < Infinity) this.limiter = new Limiter(runtime.news, limit);
  }

  get insideLoader(): boolean {
    return this.loaderStack.length > 0;
  }

  /** Runs a flight now, or when there is a place for it. */
  launch(flight: Flight<K, V>): void {
    const { limiter } = this;
    if (flight.closed || flight.launched) return;
    flight.launched = true;
    if (!limiter || !flight.owesValue || flight.nested) return this.#run(flight);
    // Let through to the tier a few at a time, the keys would never meet in one batch.
    if (this.#runtime.tier && batchedLoaders.has(flight.request.load!)) return this.#run(flight);
    // Places are taken in order, so if any flight holds one past its timeout, the first does.
    const [longestRunning] = limiter.running;
    if (limiter.isFull && longestRunning instanceof Flight) this.failIfDead(longestRunning as Flight<K, V>);
    limiter.enter(flight, () => this.#run(flight));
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
    this.revalidations.closeMark(flight.revalidationMark);
    flight.invalidationMark = flight.revalidationMark = undefined;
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
    const context = outlivingRequest(flight.request.context);
    news.post(() => flight.source?.unsubscribe(), context);
    news.post(() => flight.loadContext.abort(), context);
  }

  /** Reports the end of a load; for a live one, its first value and its failure. */
  report(flight: Flight<K, V>, loadTime: number | undefined, failure?: Failure): void {
    if (!failure && loadTime === undefined) return;
    flight.startedAt = NaN;
    this.#runtime.reporter.loaded(flight.key, loadTime ?? 0, flight.replacesValue, failure);
  }

  /** How long the flight's loader has taken; `undefined` if it has not been called, or was reported already. */
  loadTimeOf({ startedAt }: Flight<K, V>): number | undefined {
    return Number.isNaN(startedAt)
      ? undefined
      : Math.max(0, this.#runtime.settings.scheduler.now() - startedAt);
  }

  /** Fails a flight that is past `loadTimeout`, if its timer has not, or whose source has ended unheard. */
  failIfDead(flight: Flight<K, V>): void {
    if (!flight.owesValue) return;
    const { outcomes, settings } = this.#runtime;
    if (flight.source?.closed) outcomes.abort(flight, lostOutcomeError());
    else if (flight.timeout && settings.scheduler.now() - flight.startedAt > settings.loadTimeout)
      this.#timeOut(flight);
  }

  #timeOut(flight: Flight<K, V>): void {
    const { outcomes, settings } = this.#runtime;
    const error = timeoutError(flight.key, settings.loadTimeout, flight.emitted);
    runInContext(flight.request.context, () => outcomes.abort(flight, error));
  }

  /** Runs a flight in the context of the call that asked for it, whoever's turn or timer brought that about. */
  #run(flight: Flight<K, V>): void {
    if (flight.closed) return;
    if (isInOtherRequest(flight.request.context)) return this.#handOver(flight, flight.request.context);
    const { news, outcomes, settings, tier } = this.#runtime;
    const subject = settings.mode === 'live' ? new ReplaySubject<V>(1) : new AsyncSubject<V>();
    subject.subscribe(new SourceObserver(news, outcomes, flight));
    flight.invalidationMark = this.invalidations.openMark();
    flight.revalidationMark = this.revalidations.openMark();
    flight.source = runInContext(flight.request.context, () =>
      tier
        ? tier.load(flight, this.#origin(flight)).subscribe(subject)
        : news.step(() => this.#callLoader(flight, subject)),
    );
  }

  /** Runs a flight in its own request. That may have ended, so `loadTimeout` applies to the wait. */
  #handOver(flight: Flight<K, V>, context: WorkerContext): void {
    const { news, settings } = this.#runtime;
    if (flight.owesValue) {
      flight.startedAt = settings.scheduler.now();
      this.#armTimeout(flight);
    }
    context.handOver(() => {
      flight.timeout?.unsubscribe();
      flight.timeout = undefined;
      flight.startedAt = NaN;
      news.step(() => this.#run(flight));
    });
  }

  #armTimeout(flight: Flight<K, V>): void {
    const { news, settings } = this.#runtime;
    flight.timeout = after(settings.scheduler, settings.loadTimeout, () =>
      news.step(() => this.#timeOut(flight)),
    );
  }

  /** The loader, for a tier to call later. The loaders that asked for it go back on the stack, so a cycle shows. */
  #origin(flight: Flight<K, V>): Observable<V> | undefined {
    const { loaderStack } = this;
    const callers = [...loaderStack];
    const call = (sink: Observer<V>): Subscription | undefined => {
      const depth = loaderStack.length;
      try {
        loaderStack.push(...callers);
        return runInContext(flight.request.context, () => this.#callLoader(flight, sink));
      } finally {
        loaderStack.length = depth;
      }
    };
    return flight.request.load && new Observable((sink) => this.#runtime.news.step(call, sink));
  }

  /** Starts a flight's timeout, and returns what is to stand between its source and `subject`. */
  #startTimeout(flight: Flight<K, V>, subject: Observer<V>): Observer<V> {
    this.#armTimeout(flight);
    return {
      next: (value) => {
        flight.emitted = true;
        subject.next(value);
      },
      error: (error) => subject.error(error),
      complete: () => subject.complete(),
    };
  }

  /** Calls the loader, and subscribes to what it returns. */
  #callLoader(flight: Flight<K, V>, subject: Observer<V>): Subscription | undefined {
    const runtime = this.#runtime;
    const { keyOf, news, settings } = runtime;
    const { id, request, loadContext } = flight;
    const timed = flight.owesValue && settings.loadTimeout < Infinity;
    const sink = timed ? this.#startTimeout(flight, subject) : subject;
    // A live source follows the tier's value with its own.
    flight.saved = undefined;
    const outerLoad = running.load;
    const depth = this.loaderStack.length;
    try {
      this.loaderStack.push(id);
      running.load = { flight, keyOf, news, limiter: this.limiter };
      const key = keyAsTaken(keyOf, id, request.key);
      if (key === CHANGED_KEY) throw changedKeyError(id);
      flight.key = key;
      const previous = flight.kind === 'miss' ? ABSENT : this.#store.peek(id);
      flight.replacesValue = previous !== ABSENT;
      flight.startedAt = settings.scheduler.now();
      runtime.reporter.counts.loads++;
      if (previous !== ABSENT) loadContext.previous = runtime.copy(previous);
      const load = this.wrapLoader ? this.wrapLoader(request.load!, flight) : request.load!;
      const source = toObservable(load(key, loadContext)).subscribe(sink);
      // A loader may change its own key, as by sorting it. That says nothing against its result.
      if (!flight.closed && keyRestorer(keyOf)) flight.key = keyAsTaken(keyOf, id, key) as K;
      if (hasEnded(source) && flight.owesValue && !runtime.tier) throw lostOutcomeError();
      return source;
    } catch (error) {
      // If this is an overflow, the subject may be in no state to pass it on.
      news.thrown = error;
      sink.error(error);
      return undefined;
    } finally {
      running.load = outerLoad;
      // An assignment, since even `pop` can overflow the stack.
      this.loaderStack.length = depth;
    }
  }
}
