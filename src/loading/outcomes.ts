import { CHANGED_KEY, keyAsTaken } from '../internal/key-identity';
import type { Runtime } from '../runtime';
import { ABSENT, type Maybe } from '../storage/absent';
import { savedOptions, saveTerms } from '../storage/saved-terms';
import { NO_SLOT, type Store } from '../storage/store';
import { expired, type Terms } from '../storage/terms';
import type { Flight } from './flight';
import type { Flights } from './flights';
import type { Runner } from './runner';
import { NO_MATCH } from './selection-log';
import type { OutcomeSink } from './source-observer';
import type { Failure, WatchListener } from './watch-listener';

/** The default pause after a failed load: the first, which then doubles, and the longest. */
const FIRST_BACKOFF = 1000;
const LONGEST_BACKOFF = 30_000;
/** With no pause at all, a watcher's retries would be a busy loop. */
const SHORTEST_WATCH_BACKOFF = 1;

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
    if (flight.closed) return;
    const flights = this.#flights;
    const { saved } = flight;
    const live = this.#runtime.settings.mode === 'live';
    const taken = keyAsTaken(this.#runtime.keyOf, flight.id, flight.key);
    const keyChanged = taken === CHANGED_KEY;
    const key = keyChanged ? flight.key : taken;
    if (!Object.is(key, flight.key) && this.#mayHaveSeenChangedKey(flight)) return this.#loadAgain(flight);
    let terms: Terms | undefined;
    try {
      terms = this.#store.draft(key, value, savedOptions(saved) ?? flight.options, saved);
    } catch (error) {
      return live ? this.abort(flight, error) : this.fail(flight, error);
    }
    const { invalidations } = this.#runner;
    const invalidation = invalidations.firstMatch(flight.invalidationMark, value, key, terms?.tags);
    // Those were the user's functions, which may have written the key.
    if (flight.closed) return;

    this.#runner.report(flight);
    const sourceStillOpen = live && value !== ABSENT;
    const current = flights.isCurrent(flight);
    if (!sourceStillOpen) flights.finish(flight);
    else if (invalidation !== NO_MATCH || !current) flights.cancel(flight);

    if (invalidation !== NO_MATCH) return this.#discard(flight, value, invalidation, current);
    flights.giveValue(flight, value);
    if (!current) return;
    // Only a loader can vouch for an absence; a tier that lacks the key cannot.
    if (keyChanged || (value === ABSENT && !flight.request.load))
      this.#store.put(flight.id, key, value, expired(terms));
    else this.#keep(flight, key, value, terms);
  }

  fail(flight: Flight<K, V>, error: unknown): void {
    if (flight.closed) return;
    this.#noteFailure(flight, { error });
    this.#flights.finish(flight);
    this.#flights.giveError(flight, error);
  }

  abort(flight: Flight<K, V>, error: unknown): void {
    if (flight.closed) return;
    this.#noteFailure(flight, { error });
    this.#flights.cancel(flight);
    this.#flights.giveError(flight, error);
  }

  end(flight: Flight<K, V>): void {
    this.#flights.finish(flight);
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
    this.#runner.report(flight);
    this.#flights.openAsNews(flight.request, flight.kind, flight.phase);
  }

  /** Stores a result in memory, and shares it through the tier. */
  #keep(flight: Flight<K, V>, key: K, value: Maybe<V>, terms: Terms | undefined): void {
    const { clock, tier } = this.#runtime;
    const { id, request } = flight;
    this.#store.put(id, key, value, terms);
    if (!tier || !flight.closed || !request.load) return;
    if (flight.saved) {
      // A value from the tier keeps its age, and may be due already.
      if (flight.kind === 'miss' && terms!.refreshAt <= clock.last)
        this.#flights.refreshInBackground(request);
    } else if (value === ABSENT) {
      tier.remove(id, 'deleted', flight);
    } else {
      tier.write(id, value, saveTerms(terms, clock.offset), flight);
    }
  }

  /** Gives a result that an invalidation matches to those who came before that. The others get a new load. */
  #discard(flight: Flight<K, V>, value: Maybe<V>, invalidation: number, wasCurrent: boolean): void {
    const latecomers = flight.waiters.values().filter((waiter) => waiter.arrivedAfter >= invalidation);
    for (const waiter of latecomers) flight.waiters.delete(waiter);
    this.#flights.giveValue(flight, value);
    if (wasCurrent) this.#watched.requestReload(flight.id);
    for (const waiter of latecomers) this.#flights.waitAgain(waiter);
  }

  /** Reports a failure, and puts off the key's next background load. */
  #noteFailure(flight: Flight<K, V>, failure: Failure): void {
    this.#runner.report(flight, failure);
    if (!this.#flights.isCurrent(flight)) return;
    const { clock, settings } = this.#runtime;
    const store = this.#store;
    const slot = store.find(flight.id);
    const failures = Math.max(store.terms.failures(slot), this.#watched.failuresOf(flight.id)) + 1;
    const pause = settings.refreshBackoff ?? Math.min(FIRST_BACKOFF * 2 ** (failures - 1), LONGEST_BACKOFF);
    const now = clock.now();
    if (slot !== NO_SLOT) store.terms.setBackoff(slot, { failures, retryAt: now + pause });
    this.#watched.loadFailed(flight.id, failure, {
      failures,
      retryAt: now + (pause || SHORTEST_WATCH_BACKOFF),
    });
  }
}
