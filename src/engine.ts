import type { Subscriber } from 'rxjs';
import { CacheDisposedError } from './errors';
import { Clock } from './expiry/clock';
import { Timer } from './expiry/timer';
import { checkFunction, message } from './internal/checks';
import { News } from './internal/news';
import type { Loader } from './loader';
import type { Request } from './loading/flight';
import { deliver, Flights } from './loading/flights';
import { checkEntry, type EntryOptions, type Settings } from './options';
import { Reporter } from './reporter';
import type { Runtime } from './runtime';
import { Store } from './storage/store';
import type { TierHost, TierLink } from './tier';
import type { WatchState } from './watching/watch';
import { WatchedKeys } from './watching/watched-keys';
import { Watchers } from './watching/watchers';
import { Mutations } from './writing/mutations';
import { Writes } from './writing/writes';

/** Builds the parts of one cache and joins them up: to each other, to the timer and to the tier. */
export class Engine<K, V> implements Runtime<K, V> {
  readonly settings: Settings<K, V>;
  readonly clock: Clock;
  readonly news = new News(() => this.#settle());
  readonly reporter = new Reporter<K, V>(this.news);
  readonly watched = new WatchedKeys<K, V>(this.news);
  readonly store: Store<K, V>;
  readonly flights: Flights<K, V>;
  readonly watchers: Watchers<K, V>;
  readonly writes: Writes<K, V>;
  readonly mutations: Mutations<K, V>;
  readonly #timer: Timer;
  tier: TierLink | undefined;
  #disposed = false;
  /** Whether keys and values are used as they are. */
  readonly #verbatim: boolean;
  /** Whether, besides, the cache is open, with no watcher and no listener to its events: one field for a read to ask. */
  #plain: boolean;

  constructor(settings: Settings<K, V>) {
    const { news, watched } = this;
    this.settings = settings;
    this.#plain = this.#verbatim = !(settings.keyOf ?? settings.tier ?? settings.clone);
    this.clock = new Clock(settings.scheduler);
    const store = (this.store = new Store(this, watched));
    const flights = (this.flights = new Flights(this, store, watched));
    this.watchers = new Watchers(this, store, flights, watched);
    this.writes = new Writes(this, store, flights, watched);
    this.mutations = new Mutations(this, store, flights, this.writes);
    this.#timer = new Timer(settings.scheduler, this.clock, () =>
      news.step(() => {
        store.sweep();
        this.watchers.ring();
        news.wake();
      }),
    );
    this.tier = settings.tier?.attach(this.#host() as never) as TierLink | undefined;
  }

  identify(key: K): unknown {
    const { keyOf } = this.settings;
    const id = keyOf ? keyOf(key) : key;
    return this.tier ? this.tier.identify(id) : id;
  }

  copy(value: V): V {
    const { clone } = this.settings;
    return clone ? clone(value) : value;
  }

  assertOpen(): void {
    if (this.#disposed) throw new CacheDisposedError(message('the cache is disposed'));
  }

  /** Checks the arguments of a call that may load. */
  request(key: K, load: Loader<K, V> | undefined, entry: EntryOptions | undefined): Request<K, V> {
    this.assertOpen();
    if (load !== undefined) checkFunction(load, 'load');
    return { id: this.identify(key), key, load: load ?? this.settings.load, options: checkEntry(entry) };
  }

  /** A read: it counts in statistics, recency and refresh. Returns the slot, or 0 on a miss. */
  read(id: unknown, key: K, request?: Request<K, V>): number {
    const store = this.store;
    const slot = store.find(id);
    this.reporter.read(key, slot > 0);
    if (slot) {
      store.touch(slot, id);
      const terms = store.terms[slot];
      if (terms && terms.refreshAt <= this.clock.last) {
        this.flights.refresh(request ?? { id, key, load: this.settings.load, options: undefined });
      }
    }
    return slot;
  }

  /** A short cut past `read`, for when no hook, watcher or listener has a say. Otherwise it returns -1. */
  plainRead(key: K): number {
    if (!this.#plain) return -1;
    const slot = this.store.touchIfPlain(key);
    if (slot > 0) this.reporter.counts.hits++;
    else if (slot === 0) this.reporter.counts.misses++;
    return slot;
  }

  /** Answers one subscriber of `get`. It is the hottest path, so it makes no closure for `news.step`. */
  get(key: K, load: Loader<K, V> | undefined, entry: EntryOptions | undefined, to: Subscriber<V>): void {
    this.news.hold();
    try {
      const plain = load === undefined && entry === undefined ? this.plainRead(key) : -1;
      if (plain > 0) return deliver(to, this.store.values[plain]);
      const request = this.request(key, load, entry);
      const slot = plain === 0 ? 0 : this.read(request.id, key, request);
      if (slot) deliver(to, this.store.values[slot]);
      else this.flights.join(request, to, false);
    } finally {
      this.news.release();
    }
  }

  /** Answers one subscriber of `watch` or `watchState`. */
  watch(request: Request<K, V>, needsValue: boolean, to: Subscriber<WatchState<V>>): void {
    const slot = this.read(request.id, request.key, request);
    // A loader may follow the state of its own flight, but not wait for its value or start another.
    if (!slot && (needsValue || !this.flights.of(request.id)?.pending)) this.flights.assertAcyclic(request);
    this.#plain = false;
    this.watchers.add(request, slot, to);
  }

  dispose(): void {
    if (this.#disposed) return;
    this.#disposed = true;
    this.#plain = false;
    const tier = this.tier;
    this.tier = undefined;
    this.mutations.closeAll();
    this.flights.closeAll();
    this.writes.dropAll('deleted');
    this.watchers.closeAll();
    this.reporter.evictions.close();
    this.reporter.events.close();
    this.news.post(() => tier?.close());
  }

  #settle(): void {
    const { reporter, watched, watchers } = this;
    this.#plain = this.#verbatim && !this.#disposed && !watched.size && !reporter.events.observed;
    if (watched.changed.size) watchers.settle();
    const observed = reporter.evictions.observed || reporter.events.observed || watched.size;
    this.#timer.set(observed ? Math.min(this.store.deadlines.next, watchers.reloads.next) : Infinity);
  }

  #host(): TierHost {
    const { news, writes, settings, reporter } = this;
    return {
      live: settings.mode === 'live',
      expireAfterWrite: typeof settings.expireAfterWrite === 'number' ? settings.expireAfterWrite : Infinity,
      refreshAfterWrite: settings.refreshAfterWrite,
      loadTimeout: settings.loadTimeout,
      now: () => settings.scheduler.now(),
      outdate: (id) =>
        news.step(() => {
          const watch = this.watched.get(id);
          const shown = watch?.shown;
          writes.drop(id, 'replaced');
          if (watch) watch.outdated = shown as V;
        }),
      remove: (id, cause) => news.step(() => writes.drop(id, cause)),
      removeTagged: (tags) => news.step(() => writes.dropTagged(tags)),
      removeAll: (cause) => news.step(() => writes.dropAll(cause)),
      report: (error) => news.step(() => reporter.events.publish({ type: 'tier-error', error })),
    };
  }
}
