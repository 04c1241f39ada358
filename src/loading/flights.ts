import type { Subscriber } from 'rxjs';
import { after } from '../expiry/after';
import { NEUTRAL_CONTEXT, runInContext } from '../internal/async-context';
import { noteKey } from '../internal/key-identity';
import { SmallMap } from '../internal/small-map';
import type { Runtime } from '../runtime';
import { ABSENT, type Maybe } from '../storage/absent';
import type { Store } from '../storage/store';
import { Flight, type Phase, Waiter } from './flight';
import { cyclicLoadError } from './load-errors';
import type { Request } from './request';
import type { Runner } from './runner';
import type { WatchListener } from './watch-listener';

/** Gives a subscriber its one value, if there is one, and completes it. */
export function deliver<V>(subscriber: Subscriber<V>, value: Maybe<V>): void {
  if (value !== ABSENT) subscriber.next(value);
  subscriber.complete();
}

/**
 * - `'miss'`: a read that found nothing, and takes any flight that is under way.
 * - `'due'`: a read that waits for the background refresh that is open.
 * - `'refresh'`: a call of `refresh`, which supersedes the flight.
 */
export type Demand = 'miss' | 'due' | 'refresh';

/** One flight per key: when it opens, who waits for it, and when it is given up. */
export class Flights<K, V> {
  readonly #runtime: Runtime<K, V>;
  readonly #store: Store<K, V>;
  readonly #runner: Runner<K, V>;
  readonly #watched: WatchListener;
  /** The flights whose results will be stored. */
  readonly current = new SmallMap<unknown, Flight<K, V>>();
  /** Flights that a removal overtook, and that go on only for those who were already waiting. */
  readonly detached = new Set<Flight<K, V>>();
  /** The flight that has just closed, and so is in no list, until its waiters have been answered or have moved on. */
  #ending?: Flight<K, V>;

  constructor(runtime: Runtime<K, V>, store: Store<K, V>, runner: Runner<K, V>, watched: WatchListener) {
    this.#runtime = runtime;
    this.#store = store;
    this.#runner = runner;
    this.#watched = watched;
  }

  of(id: unknown): Flight<K, V> | undefined {
    return this.current.get(id);
  }

  /** A snapshot of the flights, current and detached. */
  all(): Flight<K, V>[] {
    return [...this.current.values(), ...this.detached];
  }

  /** Whether the key has a flight that owes a value. */
  isLoading(id: unknown): boolean {
    return this.of(id)?.phase === 'loading';
  }

  isCurrent(flight: Flight<K, V>): boolean {
    return this.of(flight.id) === flight;
  }

  canLoad(request: Request<K, V>): boolean {
    return !!(request.load ?? this.#runtime.tier);
  }

  /** Throws if the key's own loader is asking for it. */
  assertAcyclic({ id, key }: Request<K, V>): void {
    if (this.#runner.loaderStack.includes(id)) throw cyclicLoadError(key);
  }

  /** Has a subscriber wait for the key's flight, which is opened if need be. With no loader, it completes. */
  wait(request: Request<K, V>, subscriber: Subscriber<V>, demand: Demand): void {
    if (subscriber.closed) return;
    noteKey(this.#runtime.keyOf, request.key);
    const unlaunched =
      demand === 'due' ? this.#unlaunched(request.id) : this.openUnlessJoinable(request, demand);
    const flight = unlaunched ?? this.of(request.id);
    if (!flight?.owesValue) return subscriber.complete();
    request.keepContext();
    const waiter = new Waiter(request, subscriber, this.#runner.invalidations.serial);
    flight.admit(waiter);
    this.proceed(request.id, unlaunched);
    // News is held while a loader runs, but what it loads on its own stack must reach it there. Only so is
    // its next step known to be its own, which cycle detection and the concurrency limit depend on.
    if (this.#runner.insideLoader) waiter.flight.answer?.(waiter);
    if (waiter.queue) subscriber.add(() => this.#leave(waiter));
  }

  /** If this returns a flight, the caller is to pass it to `proceed` once it is ready for a synchronous result. */
  openUnlessJoinable(request: Request<K, V>, demand: 'miss' | 'refresh'): Flight<K, V> | undefined {
    this.endIfOverdue(request.id);
    const old = this.of(request.id);
    // A flight that only asks the tier is no use to somebody who brings a loader.
    const joinable = demand === 'miss' && old?.owesValue && (old.request.load ?? !request.load);
    if (joinable || !this.canLoad(request)) return undefined;
    // An entry that has expired unnoticed must not pass on its options.
    if (demand === 'refresh') this.#store.find(request.id);
    if (!old) return this.#open(request, demand, 'loading');
    // The old source is torn down by the news, and the new one must come after that.
    this.openAsNews(request, demand);
    return undefined;
  }

  /** Launches the flight that a caller has opened; or, if it joined one, sees to it that the two cannot deadlock. */
  proceed(id: unknown, unlaunched: Flight<K, V> | undefined): void {
    const runner = this.#runner;
    if (unlaunched) return runner.launch(unlaunched);
    const joined = runner.insideLoader && this.of(id);
    if (!joined) return;
    // Otherwise it could queue for the very place of the loader that waits for it.
    joined.nested = true;
    runner.skipQueue(joined);
  }

  /** Opens a flight that is launched as news, and so never before a reader has the old value. */
  openAsNews(request: Request<K, V>, kind: Flight<K, V>['kind'], phase: Phase = 'loading'): Flight<K, V> {
    const flight = this.#open(request, kind, phase);
    this.#runtime.news.post(() => this.#runner.launch(flight));
    return flight;
  }

  /** Starts a background load for an entry that is due, unless one is under way. */
  refreshInBackground(request: Request<K, V>): void {
    this.endIfOverdue(request.id);
    if (!this.canLoad(request)) return;
    noteKey(this.#runtime.keyOf, request.key);
    if (!this.of(request.id)) this.openAsNews(request, 'background');
  }

  /** Does what the timers of the key's flight should have done by now. They may be late, or have died with a request. */
  endIfOverdue(id: unknown): void {
    const flight = this.of(id);
    if (!flight) return;
    if (flight.lingering && this.#runtime.settings.scheduler.now() > flight.lingersUntil) this.cancel(flight);
    else this.#runner.failIfDead(flight);
  }

  /** Has a waiter whose flight was invalidated take the stored value, or else wait for a new load. */
  waitAgain(waiter: Waiter<K, V>): void {
    const { request } = waiter;
    const { nested } = waiter.flight;
    const value = this.#store.peek(request.id);
    const loading = this.isLoading(request.id);
    if (value !== ABSENT || !(loading || this.canLoad(request))) {
      return this.#runtime.news.post(() => this.#deliverTo(waiter, value), request.context);
    }
    const flight = loading ? this.of(request.id)! : this.openAsNews(request, 'miss');
    flight.admit(waiter);
    // A loader may be waiting, and holds the place that the new flight would queue for.
    flight.nested ||= nested;
  }

  /** A write has overtaken the key's flight: its waiters get that value. A live source stays subscribed. */
  overtakeByWrite(id: unknown, value: V): void {
    const flight = this.of(id);
    if (!flight) return;
    const abandoned = this.#runner.isQueued(flight) && !this.#watched.holds(id);
    if (this.#runtime.settings.mode !== 'live' || abandoned) this.cancel(flight);
    this.giveValue(flight, value);
  }

  /** A removal has overtaken the key's flight: its waiters still get its result, but that is not stored. */
  overtakeByRemoval(id: unknown): void {
    const flight = this.of(id);
    if (!flight) return;
    this.current.delete(id);
    this.detached.add(flight);
    this.cancelIfUnwanted(flight);
  }

  /** The key was revalidated: a load that has begun does not count, and a live source has to be asked anew. */
  outdate(id: unknown): void {
    const flight = this.of(id);
    if (flight?.awaitsFirstResult) flight.outdated = true;
    if (flight?.phase === 'streaming' && !this.#watched.holds(id)) this.cancel(flight);
  }

  /** Cancels a flight if nobody needs it: at once, or after `linger`. */
  cancelIfUnwanted(flight: Flight<K, V> | undefined): void {
    if (!flight || flight.closed || flight.waiters.size) return;
    if (!this.isCurrent(flight)) return this.cancel(flight);
    if (this.#watched.holds(flight.id) || (flight.owesValue && flight.kind === 'background')) return;
    const { news, settings } = this.#runtime;
    if (!settings.linger || this.#runner.isQueued(flight)) return this.cancel(flight);
    if (flight.lingering) return;
    flight.lingersUntil = settings.scheduler.now() + settings.linger;
    const cancel = (): void => news.step(() => this.cancel(flight));
    flight.lingering = runInContext(NEUTRAL_CONTEXT, () =>
      after(settings.scheduler, settings.linger, cancel),
    );
  }

  /** Ends a flight whose source has ended. Its waiters are the caller's concern. */
  finish(flight: Flight<K, V>): void {
    if (flight.closed) return;
    if (flight.waiters.size) this.#ending = flight;
    flight.phase = 'closed';
    this.forget(flight);
  }

  /** After a stack overflow: lists again the flight whose ending it broke off, so that its waiters can be failed. */
  relistInterrupted(): void {
    if (this.#ending) this.detached.add(this.#ending);
    this.#ending = undefined;
  }

  /** Takes a closed flight out of every list. It does no harm to do so twice. */
  forget(flight: Flight<K, V>): void {
    if (this.isCurrent(flight)) {
      this.current.delete(flight.id);
      this.#watched.loadEnded(flight.id);
    } else {
      this.detached.delete(flight);
    }
    flight.stopLingering();
    this.#runner.closeMarks(flight);
    this.#runner.stopWaitingFor(flight);
  }

  /** Ends a flight whose source may still be running. Its waiters are the caller's concern. */
  cancel(flight: Flight<K, V>): void {
    if (flight.closed) return;
    this.#runner.tearDown(flight);
    this.finish(flight);
  }

  /** Cancels every flight, and completes its waiters. */
  cancelAll(): void {
    for (const flight of this.all()) {
      this.cancel(flight);
      this.giveValue(flight, ABSENT);
    }
  }

  /** Answers the waiters with a value. If the flight is still open, it goes on as a live source. */
  giveValue(flight: Flight<K, V>, value: Maybe<V>): void {
    this.#answer(flight, (waiter) => this.#deliverTo(waiter, value));
    this.#runner.closeMarks(flight);
    if (!flight.owesValue) return;
    flight.phase = 'streaming';
    this.#runner.stopWaitingFor(flight);
    this.#runtime.news.post(() => this.cancelIfUnwanted(flight));
  }

  /** Answers the waiters of a closed flight with its error. */
  giveError(flight: Flight<K, V>, error: unknown): void {
    this.#answer(flight, ({ subscriber }) => subscriber.error(error));
  }

  #answer(flight: Flight<K, V>, tell: (waiter: Waiter<K, V>) => void): void {
    // A loader that is answered on its own stack has this job too.
    const answer = (waiter: Waiter<K, V>): void => {
      if (!waiter.subscriber.closed) tell(waiter);
    };
    flight.answer ??= answer;
    while (flight.waiters.size) {
      const waiter = flight.waiters.shift()!;
      this.#runtime.news.post(answer, waiter.request.context, waiter);
    }
    this.#ending = undefined;
  }

  #deliverTo({ request, subscriber }: Waiter<K, V>, value: Maybe<V>): void {
    deliver(
      subscriber,
      value !== ABSENT && request.seesLayers ? this.#runtime.show(request.id, value) : value,
    );
  }

  /** A refresh that somebody waits for is launched on that one's stack, not as news, so that a cycle shows. */
  #unlaunched(id: unknown): Flight<K, V> | undefined {
    const flight = this.of(id);
    return flight?.launched ? undefined : flight;
  }

  /** Makes a flight the key's current one. The waiters of the one that it supersedes move over. */
  #open(request: Request<K, V>, kind: Flight<K, V>['kind'], phase: Phase): Flight<K, V> {
    request.keepContext();
    const store = this.#store;
    const old = this.of(request.id);
    const entryOptions = store.terms.inUse ? store.terms.options(store.slotOf(request.id)) : undefined;
    const flight = new Flight(request, kind, request.options ?? entryOptions ?? old?.options, phase);
    if (old) this.cancel(old);
    // It is listed before it has waiters, so that they can be found if the stack overflows.
    this.current.add(request.id, flight);
    while (old?.waiters.size) flight.admit(old.waiters.shift()!);
    this.#ending = undefined;
    flight.nested = this.#runner.insideLoader || (!!old?.nested && flight.waiters.size > 0);
    this.#watched.loadBegan(request.id);
    return flight;
  }

  #leave(waiter: Waiter<K, V>): void {
    const { flight } = waiter;
    if (flight.waiters.delete(waiter)) this.#runtime.news.step(() => this.cancelIfUnwanted(flight));
  }
}
