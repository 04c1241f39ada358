import type { Subscriber } from 'rxjs';
import { CyclicLoadError } from '../errors';
import { after } from '../expiry/after';
import { message, show } from '../internal/checks';
import { SmallMap } from '../internal/small-map';
import type { Runtime } from '../runtime';
import { ABSENT, type Maybe } from '../storage/absent';
import { savedOptions, saveTerms } from '../storage/saved-terms';
import type { Store } from '../storage/store';
import type { Terms } from '../storage/terms';
import type { WatchedKeys } from '../watching/watched-keys';
import { Flight, type Request, type Waiter } from './flight';
import type { Outcomes } from './landing';
import { Runner } from './runner';

/** Gives a subscriber its one value, if there is one, and completes it. */
export function deliver<V>(subscriber: Subscriber<V>, value: Maybe<V>): void {
  if (value !== ABSENT) subscriber.next(value);
  subscriber.complete();
}

/** One flight per key: who waits for it, when it is given up, and whether its result may be stored. */
export class Flights<K, V> implements Outcomes<K, V> {
  readonly #runtime: Runtime<K, V>;
  readonly #store: Store<K, V>;
  readonly #watched: WatchedKeys<K, V>;
  readonly runner: Runner<K, V>;
  /** The flights whose results will be stored. */
  readonly current = new SmallMap<unknown, Flight<K, V>>();
  /** Flights that a removal overtook, and that go on only for those who were already waiting. */
  readonly detached = new Set<Flight<K, V>>();

  constructor(runtime: Runtime<K, V>, store: Store<K, V>, watched: WatchedKeys<K, V>) {
    this.#runtime = runtime;
    this.#store = store;
    this.#watched = watched;
    this.runner = new Runner(runtime, store, this);
  }

  of(id: unknown): Flight<K, V> | undefined {
    return this.current.get(id);
  }

  canLoad(request: Request<K, V>): boolean {
    return !!(request.load ?? this.#runtime.tier);
  }

  /** Throws if the key's own loader is asking for it. */
  assertAcyclic({ id, key }: Request<K, V>): void {
    if (this.runner.stack.includes(id)) {
      throw new CyclicLoadError(message(`the loader of ${show(key)} needs its own key`));
    }
  }

  /** `wait`, for a caller who may be a loader. */
  join(request: Request<K, V>, subscriber: Subscriber<V>, anew: boolean): void {
    this.assertAcyclic(request);
    this.wait(request, subscriber, anew);
  }

  /** Has a subscriber wait for the key's flight: a new one if `anew`, or if there is none to join. */
  wait(request: Request<K, V>, subscriber: Subscriber<V>, anew: boolean): void {
    if (subscriber.closed) return;
    const unlaunched = this.seek(request, anew);
    const flight = unlaunched ?? this.of(request.id);
    if (!flight?.pending) return subscriber.complete();
    const since = this.runner.doubt.serial;
    const waiter: Waiter<K, V> = {
      request,
      subscriber,
      since,
      flight,
      queue: undefined,
      ahead: undefined,
      behind: undefined,
    };
    flight.admit(waiter);
    if (unlaunched) this.runner.launch(unlaunched);
    else this.runner.expedite(flight);
    // News is held while a loader runs, but what it loads on its own stack must reach it there. Only so is
    // its next step known to be its own, which cycle detection and the concurrency limit depend on.
    if (this.runner.stack.length) waiter.flight.answer?.(subscriber);
    if (waiter.queue) subscriber.add(() => this.#leave(waiter));
  }

  /** Opens a flight unless one can be joined. If it returns the flight, the caller is to launch it. */
  seek(request: Request<K, V>, anew: boolean): Flight<K, V> | undefined {
    const old = this.of(request.id);
    // A flight that only asks the tier is no use to somebody who brings a loader.
    const joinable = !anew && old?.pending && (old.request.load ?? !request.load);
    if (joinable || !this.canLoad(request)) return undefined;
    // An entry that has expired unnoticed must not pass on its options.
    if (anew) this.#store.find(request.id);
    const flight = this.#open(request, anew ? 'refresh' : 'miss');
    if (!old) return flight;
    // The old source is torn down by the news, and the new one must come after that.
    this.#launchLater(flight);
    return undefined;
  }

  /** Starts a load that no caller waits for. It runs as news, so never before a reader has the old value. */
  start(request: Request<K, V>, kind: 'miss' | 'background'): Flight<K, V> {
    const flight = this.#open(request, kind);
    this.#launchLater(flight);
    return flight;
  }

  /** Starts a background load for an entry that is due, unless one is under way. */
  refresh(request: Request<K, V>): void {
    if (this.canLoad(request) && !this.of(request.id)) this.start(request, 'background');
  }

  /** A write has overtaken the key's flight: its waiters get that value. A live source stays subscribed. */
  preempt(id: unknown, value: V): void {
    const flight = this.of(id);
    if (!flight) return;
    const abandoned = this.runner.limiter?.waiting.has(flight) && !this.#watched.holds(id);
    if (this.#runtime.settings.mode !== 'live' || abandoned) this.close(flight, true);
    this.#give(flight, value);
  }

  /** A removal has overtaken the key's flight. */
  detach(id: unknown): void {
    const flight = this.of(id);
    if (!flight) return;
    this.current.delete(id);
    this.detached.add(flight);
    this.release(flight);
  }

  /** Lets go of a flight if nobody needs it: at once, or after `linger`. */
  release(flight: Flight<K, V> | undefined): void {
    if (!flight || flight.closed || flight.waiters.size) return;
    const { news, settings } = this.#runtime;
    if (this.of(flight.id) === flight) {
      if (this.#watched.holds(flight.id) || (flight.pending && flight.kind === 'background')) return;
      if (settings.linger && !this.runner.limiter?.waiting.has(flight)) {
        const cancel = (): void => news.step(() => this.close(flight, true));
        flight.lingering ??= after(settings.scheduler, settings.linger, cancel);
        return;
      }
    }
    this.close(flight, true);
  }

  resolve(flight: Flight<K, V>, value: Maybe<V>): void {
    if (flight.closed) return;
    const { clock, settings, tier } = this.#runtime;
    const store = this.#store;
    const { id, request, saved } = flight;
    flight.saved = undefined;
    let terms: Terms | undefined;
    try {
      terms = store.draft(request.key, value, savedOptions(saved) ?? flight.options, saved);
    } catch (error) {
      return this.reject(flight, error, settings.mode === 'live');
    }
    const doubted = flight.since?.firstMatch(value, request.key, terms?.tags) ?? 0;
    // Those were the user's functions, which may have written the key.
    if (flight.closed) return;
    const current = this.of(id) === flight;
    this.runner.report(flight);
    // Who came after the invalidation is a new reader, and must not see what it removed.
    const late = doubted ? flight.waiters.values().filter((waiter) => waiter.since >= doubted) : undefined;
    late?.forEach((waiter) => flight.waiters.delete(waiter));
    const goesOn = settings.mode === 'live' && value !== ABSENT;
    if (!goesOn || doubted || !current) this.close(flight, goesOn);
    this.#give(flight, value);

    if (late) {
      const watch = current && this.#watched.edit(id);
      if (watch) watch.stale = true;
      for (const waiter of late) this.#retry(waiter);
    } else if (current) {
      // Only a loader can vouch for an absence; a tier that lacks the key cannot.
      if (value === ABSENT && !request.load) terms!.expiresAt = terms!.deadline = -Infinity;
      store.put(id, request.key, value, terms);
      if (!tier || goesOn || !request.load) return;
      if (saved) {
        // A value from the tier keeps its age, and may be due already.
        if (flight.kind === 'miss' && terms!.refreshAt <= clock.last) this.refresh(request);
      } else if (value === ABSENT) tier.remove(id, 'deleted', flight);
      else tier.write(id, value, saveTerms(terms, clock.offset), flight);
    }
  }

  reject(flight: Flight<K, V>, error: unknown, cancel = false): void {
    if (flight.closed) return;
    const failure = { error };
    this.runner.report(flight, failure);
    if (this.of(flight.id) === flight) this.#backOff(flight.id, failure);
    this.close(flight, cancel);
    this.#answer(flight, (subscriber) => subscriber.closed || subscriber.error(error));
  }

  /** Ends a flight. Its waiters are the caller's concern. */
  close(flight: Flight<K, V>, cancel = false): void {
    if (flight.closed) return;
    flight.closed = true;
    if (this.of(flight.id) === flight) {
      this.current.delete(flight.id);
      this.#watched.edit(flight.id);
    } else {
      this.detached.delete(flight);
    }
    flight.retain();
    if (cancel) {
      this.#runtime.news.post(() => flight.source?.unsubscribe());
      this.#runtime.news.post(() => flight.context.abort());
    }
    this.runner.relieve(flight);
  }

  /** Cancels every flight, and completes its waiters. */
  closeAll(): void {
    for (const flight of [...this.current.values(), ...this.detached]) {
      this.close(flight, true);
      this.#give(flight, ABSENT);
    }
  }

  /** Makes a flight the key's current one. The waiters of the one that it supersedes move over. */
  #open(request: Request<K, V>, kind: Flight<K, V>['kind']): Flight<K, V> {
    const flight = new Flight(request, kind);
    const old = this.of(request.id);
    flight.options = request.options ?? this.#store.termsOf(request.id)?.options ?? old?.options;
    if (old) {
      this.close(old, true);
      for (let waiter; (waiter = old.waiters.shift());) flight.admit(waiter);
    }
    flight.nested = this.runner.stack.length > 0 || (!!old?.nested && flight.waiters.size > 0);
    this.current.add(request.id, flight);
    this.#watched.loading(request.id);
    return flight;
  }

  #launchLater(flight: Flight<K, V>): void {
    this.#runtime.news.post(() => this.runner.launch(flight));
  }

  #leave(waiter: Waiter<K, V>): void {
    const flight = waiter.flight;
    if (flight.waiters.delete(waiter)) this.#runtime.news.step(() => this.release(flight));
  }

  #retry(waiter: Waiter<K, V>): void {
    const { request, subscriber } = waiter;
    const { nested } = waiter.flight;
    const value = this.#store.peek(request.id);
    const flight = value === ABSENT && this.of(request.id);
    if (flight && flight.pending) flight.admit(waiter);
    else if (value === ABSENT && this.canLoad(request)) this.start(request, 'miss').admit(waiter);
    else this.#runtime.news.post(() => deliver(subscriber, value));
    // A loader may be waiting, and holds the place that the new flight would queue for.
    waiter.flight.nested ||= nested;
  }

  #give(flight: Flight<K, V>, value: Maybe<V>): void {
    this.#answer(flight, (subscriber) => subscriber.closed || deliver(subscriber, value));
    // From here on, whatever a live source emits is newer than any invalidation.
    flight.since = undefined;
    if (flight.closed || !flight.pending) return;
    this.runner.relieve(flight);
    this.#runtime.news.post(() => this.release(flight));
  }

  #answer(flight: Flight<K, V>, answer: (subscriber: Subscriber<V>) => void): void {
    flight.answer ??= answer;
    for (let waiter; (waiter = flight.waiters.shift());) this.#runtime.news.post(answer, waiter.subscriber);
  }

  /** Puts off the key's next background load. */
  #backOff(id: unknown, failure: { error: unknown }): void {
    const { clock, settings } = this.#runtime;
    const terms = this.#store.terms[this.#store.find(id)];
    const watch = this.#watched.edit(id);
    const failures = Math.max(terms?.failures ?? 0, watch?.failures ?? 0) + 1;
    const pause = settings.refreshBackoff ?? Math.min(500 * 2 ** failures, 30_000);
    const retryAt = clock.now() + pause;
    if (terms) Object.assign(terms, { failures, refreshAt: Math.max(terms.refreshAt, retryAt) });
    // With no pause at all, a watcher's retries would be a busy loop.
    if (watch)
      Object.assign(watch, { failure, failures, retryAt: pause ? retryAt : retryAt + 1, stale: false });
  }
}
