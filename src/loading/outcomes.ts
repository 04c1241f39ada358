import { CHANGED_KEY, keyAsTaken, keyAsTakenOrAsIs } from '../internal/key-identity';
import type { Runtime } from '../runtime';
import { ABSENT, type Maybe } from '../storage/absent';
import { savedOptions, saveTerms } from '../storage/saved-terms';
import { NO_SLOT, type Store } from '../storage/store';
import { due, expired, type Terms } from '../storage/terms';
import { pauseAfter, SHORTEST_WATCH_PAUSE } from './backoff';
import type { Flight } from './flight';
import type { Flights } from './flights';
import type { Runner } from './runner';
import { NO_MATCH } from './selection-log';
import type { OutcomeSink } from './source-observer';
import type { Failure, WatchListener } from './watch-listener';

/** A source's answer, once the user's functions have had their say. */
interface Result<K, V> {
  readonly key: K;
  /** What the source gave. Only this is fit for the tier. */
  readonly loaded: Maybe<V>;
  /** What waiters are given, and memory keeps. */
  readonly value: Maybe<V>;
  readonly terms: Terms | undefined;
  /** The serial number of the first invalidation that it matches, or `NO_MATCH`. */
  readonly invalidation: number;
  /** Whether a revalidation has come since the load began. */
  readonly outdated: boolean;
}

/** What comes of a flight's result: who is given it, and whether it is stored. */
export class Outcomes<K, V> implements OutcomeSink<K, V> {
  readonly #runtime: Runtime<K, V>;
  readonly #store: Store<K, V>;
  readonly #runner: Runner<K, V>;
  readonly #flights: Flights<K, V>;
  readonly #watched: WatchListener;

  constructor(
    runtime: Runtime<K, V>,
    store: Store<K, V>,
    runner: Runner<K, V>,
    flights: Flights<K, V>,
    watched: WatchListener,
  ) {
    this.#runtime = runtime;
    this.#store = store;
    this.#runner = runner;
    this.#flights = flights;
    this.#watched = watched;
  }

  succeed(flight: Flight<K, V>, value: Maybe<V>): void {
    this.#land(flight, value, this.#runtime.settings.mode === 'live');
  }

  succeedEmpty(flight: Flight<K, V>): void {
    this.#land(flight, ABSENT, false);
  }

  fail(flight: Flight<K, V>, error: unknown): void {
    if (!this.#noteFailure(flight, { error })) return;
    this.#flights.finish(flight);
    this.#flights.giveError(flight, error);
  }

  abort(flight: Flight<K, V>, error: unknown): void {
    if (!this.#noteFailure(flight, { error })) return;
    this.#flights.cancel(flight);
    this.#flights.giveError(flight, error);
  }

  end(flight: Flight<K, V>): void {
    this.#flights.finish(flight);
  }

  #land(flight: Flight<K, V>, loaded: Maybe<V>, sourceStillOpen: boolean): void {
    if (flight.closed) return;
    const flights = this.#flights;
    const taken = keyAsTaken(this.#runtime.keyOf, flight.id, flight.key);
    const keyIsLost = taken === CHANGED_KEY;
    const key = keyIsLost ? flight.key : taken;
    if (!Object.is(key, flight.key) && this.#mayHaveSeenChangedKey(flight)) return this.#loadAgain(flight);
    const loadTime = this.#runner.loadTimeOf(flight);
    let result: Result<K, V>;
    try {
      result = this.#examine(flight, key, loaded, loadTime);
    } catch (error) {
      return sourceStillOpen ? this.abort(flight, error) : this.fail(flight, error);
    }
    // A live source is not asked again for what it has said, so its emissions go beneath the layers, as `set` does.
    const underLayer = !sourceStillOpen && !!this.#runtime.layers?.has(flight.id);
    // Those were the user's functions, which may have written the key.
    if (flight.closed) return;

    this.#runner.report(flight, loadTime);
    const { value, terms, invalidation } = result;
    const current = flights.isCurrent(flight);
    if (!sourceStillOpen) flights.finish(flight);
    else if (invalidation !== NO_MATCH || !current) flights.cancel(flight);

    if (invalidation !== NO_MATCH) return this.#discard(flight, value, invalidation, current);
    flights.giveValue(flight, value);
    if (!current) return;
    // Only a loader can vouch for an absence; a tier that lacks the key cannot.
    const storable = !keyIsLost && (value !== ABSENT || !!flight.request.load);
    if (underLayer && this.#store.peek(flight.id) !== ABSENT) this.#holdBack(flight.id);
    else if (storable) this.#keepInMemory(flight, result);
    else this.#store.put(flight.id, key, value, expired(terms));
    if (storable) this.#shareThroughTier(flight, result);
  }

  /** Runs the user's functions on what a source gave. It may throw, and changes nothing. */
  #examine(flight: Flight<K, V>, key: K, loaded: Maybe<V>, loadTime: number | undefined): Result<K, V> {
    const { invalidations, revalidations } = this.#runner;
    const { id, saved, amend } = flight;
    let value = loaded;
    const taken = keyAsTaken(this.#runtime.keyOf, id, key);
    if (value !== ABSENT && taken !== CHANGED_KEY && amend && flight.awaitsFirstResult)
      value = amend(value, key);
    const amended = !Object.is(value, loaded);
    if (value !== ABSENT) value = this.#runtime.keepIfEqual(id, value);
    const terms = this.#store.draft(key, value, savedOptions(saved) ?? flight.options, saved, loadTime);
    const invalidation = invalidations.firstMatch(flight.invalidationMark, value, taken, terms?.tags);
    const revalidation = revalidations.firstMatch(flight.revalidationMark, value, taken, terms?.tags);
    const outdated = (flight.outdated && flight.awaitsFirstResult) || amended || revalidation !== NO_MATCH;
    return {
      key,
      loaded,
      value,
      terms: outdated ? this.#asDue(value, terms) : terms,
      invalidation,
      outdated,
    };
  }

  /** An absence has no refresh, so one that is out of date is not remembered at all. */
  #asDue(value: Maybe<V>, terms: Terms | undefined): Terms {
    return value === ABSENT ? expired(terms) : due(this.#runtime.clock.now(), terms);
  }

  /** Whether the loader had the caller's own object while the caller changed it, and may have read it since. */
  #mayHaveSeenChangedKey(flight: Flight<K, V>): boolean {
    const loaderIsRunning = this.#runner.loaderStack.includes(flight.id);
    return (
      flight.key === flight.request.key &&
      !flight.saved &&
      !loaderIsRunning &&
      this.#flights.isCurrent(flight)
    );
  }

  /** Supersedes a flight by one whose loader gets a private copy of the key as it was. */
  #loadAgain(flight: Flight<K, V>): void {
    this.#runner.report(flight, this.#runner.loadTimeOf(flight));
    const flights = this.#flights;
    // The first one may only have been lingering.
    flights.cancelIfUnwanted(flights.openAsNews(flight.request, flight.kind, flight.phase));
  }

  /**
   * A load may or may not contain a write that overlaps it, so it does not replace a value that has a layer. Nor
   * would another: the entry's refreshes are put off until the end of the write revalidates it.
   */
  #holdBack(id: unknown): void {
    this.#store.terms.setBackoff(this.#store.slotOf(id), { failures: 0, retryAt: Infinity });
    this.#runtime.layers?.noteWrite(id);
  }

  #keepInMemory(flight: Flight<K, V>, { key, value, terms, outdated }: Result<K, V>): void {
    const { id, request } = flight;
    this.#store.put(id, key, value, terms);
    if (outdated) this.#watched.revalidated(id);
    // A value from the tier keeps its age, and may be due already.
    const promoted = flight.saved && flight.closed && flight.kind === 'miss' && request.load;
    if (promoted && terms!.refreshAt <= this.#runtime.clock.last) this.#flights.refreshInBackground(request);
  }

  /** What came from the tier, and what a live source emits, is not sent there. */
  #shareThroughTier(flight: Flight<K, V>, { loaded, terms }: Result<K, V>): void {
    const { clock, tier } = this.#runtime;
    if (!tier || flight.saved || !flight.closed || !flight.request.load) return;
    if (loaded === ABSENT) tier.remove(flight.id, 'deleted', flight);
    else tier.write(flight.id, loaded, saveTerms(terms, clock.offset), flight);
  }

  /** Gives a result that an invalidation matches to those who came before that. The others get a new load. */
  #discard(flight: Flight<K, V>, value: Maybe<V>, invalidation: number, wasCurrent: boolean): void {
    const latecomers = flight.waiters.values().filter((waiter) => waiter.arrivedAfter >= invalidation);
    for (const waiter of latecomers) flight.waiters.delete(waiter);
    this.#flights.giveValue(flight, value);
    if (wasCurrent) this.#watched.requestReload(flight.id);
    for (const waiter of latecomers) this.#flights.waitAgain(waiter);
  }

  /** Reports a failure, and puts off the key's next background load. Returns whether the flight is still open. */
  #noteFailure(flight: Flight<K, V>, failure: Failure): boolean {
    if (flight.closed) return false;
    this.#runner.report(flight, this.#runner.loadTimeOf(flight), failure);
    if (this.#flights.isCurrent(flight)) this.#backOff(flight, failure);
    return !flight.closed;
  }

  #backOff(flight: Flight<K, V>, failure: Failure): void {
    const { clock, keyOf, settings } = this.#runtime;
    const store = this.#store;
    const watched = this.#watched;
    const { id } = flight;
    const slotBefore = store.find(id);
    if (slotBefore === NO_SLOT && !watched.holds(id)) return;
    const failures = Math.max(store.terms.failures(slotBefore), watched.failuresOf(id)) + 1;
    // A load that began before a revalidation does not count, and so holds up no other.
    const superseded = flight.outdated && flight.awaitsFirstResult;
    const key = keyAsTakenOrAsIs(keyOf, id, flight.key);
    const pause = superseded ? 0 : pauseAfter(settings.refreshBackoff, failure.error, failures, key);
    // That may have been the user's function, which may have written the key.
    if (!this.#flights.isCurrent(flight)) return;
    const slot = store.slotOf(id);
    const now = clock.now();
    if (slot !== NO_SLOT) store.terms.setBackoff(slot, { failures, retryAt: now + pause });
    watched.loadFailed(id, failure, { failures, retryAt: now + (pause || SHORTEST_WATCH_PAUSE) });
    if (superseded) watched.revalidated(id);
  }
}
