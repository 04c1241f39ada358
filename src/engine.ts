import type { Subscriber } from 'rxjs';
import { CacheDisposedError } from './errors';
import { LONGEST_SLEEP, WAKEFUL_SLEEP } from './expiry/after';
import { Clock } from './expiry/clock';
import { Timer } from './expiry/timer';
import { NEUTRAL_CONTEXT, runInContext } from './internal/async-context';
import { checkFunction, message } from './internal/checks';
import type { KeyOf } from './internal/key-identity';
import { News, type StateKeeper } from './internal/news';
import type { Layers } from './layers';
import type { Loader } from './loader';
import { deliver, Flights } from './loading/flights';
import { Outcomes } from './loading/outcomes';
import { Request } from './loading/request';
import { Runner } from './loading/runner';
import type { SelectionLog } from './loading/selection-log';
import { type RefreshWait, waitForRefresh } from './loading/wait-for-refresh';
import { checkEntry, type EntryOptions, type Settings } from './options';
import { recoverFromOverflow } from './recovery';
import { Reporter } from './reporter';
import type { Runtime } from './runtime';
import { ABSENT, type Found, type Maybe, MISS } from './storage/absent';
import { NO_SLOT, Store } from './storage/store';
import type { TierLink } from './tier';
import { keyOfWithTier, tierHostOf } from './tier-host';
import { RevalidationTrigger } from './watching/revalidation-trigger';
import type { WatchState } from './watching/watch';
import { WatchedKeys } from './watching/watched-keys';
import { Watchers } from './watching/watchers';
import type { MutationLines } from './writing/mutation-line';
import { Mutations } from './writing/mutations';
import { Revalidation } from './writing/revalidation';
import { Writes } from './writing/writes';

/** Builds the parts of one cache and joins them up: to each other, to the timer and to the tier. */
export class Engine<K, V> implements Runtime<K, V>, StateKeeper {
  readonly settings: Settings<K, V>;
  readonly clock: Clock;
  readonly keyOf: KeyOf<K> | undefined;
  readonly news: News = new News(this);
  readonly reporter = new Reporter<K, V>(this.news, () => this.keyOf);
  readonly watched = new WatchedKeys<K, V>(this.news);
  readonly mutationLines: MutationLines<K, V> = new Map();
  readonly writes = new Writes<K, V>(this);
  readonly mutations = new Mutations<K, V>(this);
  readonly revalidation = new Revalidation<K, V>(this);
  readonly store: Store<K, V>;
  readonly runner: Runner<K, V>;
  readonly invalidations: SelectionLog<K, V>;
  readonly revalidations: SelectionLog<K, V>;
  readonly flights: Flights<K, V>;
  readonly outcomes: Outcomes<K, V>;
  readonly watchers: Watchers<K, V>;
  readonly #timer: Timer;
  readonly #trigger: RevalidationTrigger | undefined;
  tier: TierLink | undefined;
  /** `updates` sets this, and unsets it when its last write has ended. */
  layers: Layers<V> | undefined;
  /** Set at disposal. It settles when the tier has been given all that was left, and is disconnected. */
  closing: Promise<void> | undefined;
  /** Whether keys and values are used as they are, with no function between the caller and the store. */
  readonly #verbatim: boolean;

  constructor(settings: Settings<K, V>) {
    const { news, watched } = this;
    this.settings = settings;
    this.#verbatim = !(settings.keyOf ?? settings.tier ?? settings.clone);
    this.clock = new Clock(settings.scheduler);
    const store = (this.store = new Store(this, watched));
    const runner = (this.runner = new Runner(this, store));
    this.invalidations = runner.invalidations;
    this.revalidations = runner.revalidations;
    const flights = (this.flights = new Flights(this, store, runner, watched));
    this.outcomes = new Outcomes(this, store, runner, flights, watched);
    this.watchers = new Watchers(this, store, flights, watched);
    this.#timer = new Timer(settings.scheduler, this.clock, () =>
      news.step(() => {
        store.sweep();
        this.watchers.requestDueReloads();
        news.requestSettling();
      }),
    );
    const { revalidateOn } = settings;
    this.#trigger =
      revalidateOn &&
      new RevalidationTrigger(news, revalidateOn, () => this.revalidation.allInThisInstance());
    const host = settings.tier && tierHostOf(this, this.writes, this.revalidation);
    this.tier = runInContext(
      NEUTRAL_CONTEXT,
      () => settings.tier?.attach(host as never) as TierLink | undefined,
    );
    this.keyOf = this.tier ? keyOfWithTier(settings.keyOf, this.tier) : settings.keyOf;
  }

  identify(key: K): unknown {
    const { keyOf } = this;
    return keyOf ? keyOf(key) : key;
  }

  copy(value: V): V {
    const { clone } = this.settings;
    return clone ? clone(value) : value;
  }

  show(id: unknown, value: V): V {
    return this.layers ? this.layers.show(id, value) : value;
  }

  /** The key's stored value, or else the one that only its watchers hold. */
  heldValue(id: unknown): Maybe<V> {
    const stored = this.store.peek(id);
    const watch = this.watched.all.get(id);
    return stored === ABSENT && watch ? watch.value : stored;
  }

  keepIfEqual(id: unknown, next: V): V {
    const { equals } = this.settings;
    if (!equals || next === ABSENT) return next;
    const old = this.heldValue(id);
    return old !== ABSENT && equals(old, next) ? old : next;
  }

  /** What a synchronous method returns for a value, or for none. */
  handOut(value: Found<V>): V | undefined {
    return value === MISS || value === ABSENT ? undefined : this.copy(value);
  }

  assertOpen(): void {
    if (this.closing) throw new CacheDisposedError(message('the cache is disposed'));
  }

  /** Checks the arguments of a call that may load. */
  request(key: K, load: Loader<K, V> | undefined, entry: EntryOptions | undefined): Request<K, V> {
    this.assertOpen();
    if (load !== undefined) checkFunction(load, 'load');
    return new Request(this.identify(key), key, load ?? this.settings.load, checkEntry(entry));
  }

  /** A read: it counts in statistics, recency and refresh. Without a request, a refresh uses the cache's loader. */
  read(id: unknown, key: K, request?: Request<K, V>): Found<V> {
    const { store } = this;
    const slot = store.find(id);
    const revived = slot === NO_SLOT ? store.revive(id) : undefined;
    if (slot === NO_SLOT && !revived) {
      this.reporter.missed(key);
      return MISS;
    }
    this.reporter.hit(key);
    const value = revived ? revived.value : store.values[slot];
    const due = revived ? revived.terms.refreshAt <= this.clock.last : store.touch(slot, id);
    if (due) {
      this.flights.refreshInBackground(request ?? new Request(id, key, this.settings.load));
    }
    return value;
  }

  /**
   * A short cut past `read` for the commonest hit, a third quicker. It serves only what it knows to be ordinary,
   * and for all else gives `NO_SLOT` with nothing done, so that the caller goes on to `read`, which alone has the rules.
   */
  quickHit(key: K): number {
    const { news, reporter } = this;
    if (!this.#verbatim || this.watched.size || reporter.events.observed || this.layers || news.thrown)
      return NO_SLOT;
    try {
      const slot = this.store.touchIfOrdinary(key);
      if (slot !== NO_SLOT) reporter.counts.hits++;
      return slot;
    } catch (error) {
      news.thrown = error;
      throw error;
    }
  }

  peek(key: K): Maybe<V> {
    return this.store.peek(this.identify(key));
  }

  getIfPresent(key: K): V | undefined {
    const id = this.identify(key);
    return this.handOut(this.news.step(() => this.#shown(id, this.read(id, key))));
  }

  #shown<T extends Found<V>>(id: unknown, found: T): T | V {
    return this.layers && found !== MISS && found !== ABSENT ? this.layers.show(id, found as V) : found;
  }

  /** Answers one subscriber of `get` that `quickHit` could not. */
  get(key: K, load: Loader<K, V> | undefined, entry: EntryOptions | undefined, to: Subscriber<V>): void {
    const request = this.request(key, load, entry);
    request.seesLayers = true;
    const found = this.read(request.id, key, request);
    if (found === MISS) {
      this.flights.assertAcyclic(request);
      this.flights.wait(request, to, 'miss');
      return;
    }
    const wait = this.settings.waitForRefresh ? this.#refreshWait(request) : undefined;
    if (wait?.isWorthwhile()) waitForRefresh(this, wait, to);
    else deliver(to, this.#shown(request.id, found));
  }

  #refreshWait(request: Request<K, V>): RefreshWait<V> {
    const { flights, runner, store } = this;
    const { id } = request;
    return {
      isDue: () => store.isDue(id),
      // A loader that reads its own key would be waiting for itself.
      isWorthwhile: () =>
        store.isDue(id) && flights.isLoading(id) && !this.layers?.has(id) && !runner.loaderStack.includes(id),
      isOutdated: () => flights.of(id)!.outdated,
      refresh: () => flights.refreshInBackground(request),
      join: (waiter) => flights.wait(request, waiter, 'due'),
      stored: () => this.#shown(id, store.peek(id)),
    };
  }

  /** Answers one subscriber of `watch` or `watchState`. */
  watch(request: Request<K, V>, wants: 'values' | 'states', to: Subscriber<WatchState<V>>): void {
    const missed = this.read(request.id, request.key, request) === MISS;
    // A loader may follow the state of its own flight, but not wait for its value or start another.
    if (missed && (wants === 'values' || !this.flights.isLoading(request.id)))
      this.flights.assertAcyclic(request);
    this.watchers.add(request, to);
  }

  dispose(): void {
    if (this.closing) return;
    let closeTier!: () => void;
    this.closing = new Promise((resolve) => (closeTier = () => resolve(tier?.close())));
    // Only `close` reports a write that was lost.
    this.closing.catch(() => {});
    const tier = this.tier;
    this.tier = undefined;
    this.mutations.cancelAll();
    this.flights.cancelAll();
    this.writes.removeAllInMemory('deleted');
    this.watchers.completeAll();
    this.reporter.evictions.close();
    this.reporter.events.close();
    // It goes behind the teardowns, which give the leases back.
    this.news.post(closeTier);
  }

  /** Brings the watchers and the timer up to date. */
  settle(): void {
    const { reporter, store, watched, watchers } = this;
    this.layers?.settle();
    if (watched.changed.size) watchers.settle();
    this.#trigger?.setWanted(watched.size > 0);
    const observed = reporter.evictions.observed || reporter.events.observed || watched.size;
    this.tier?.setObserved?.(!!observed);
    const next = observed ? Math.min(store.terms.expiries.earliest, watchers.reloads.earliest) : Infinity;
    this.#timer.set(next, watched.size ? WAKEFUL_SLEEP : LONGEST_SLEEP);
  }

  recoverFromOverflow(overflow: unknown): void {
    recoverFromOverflow(this, overflow);
  }
}
