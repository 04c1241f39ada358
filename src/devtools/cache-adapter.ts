// The only file of the devtools that knows a cache's internals.
import { defer, tap } from 'rxjs';
import type { Engine } from '../engine';
import { engineOf } from '../engine-access';
import { isObject, isSameKey } from '../internal/key-identity';
import type { Flight } from '../loading/flight';
import type { ObservableCache } from '../observable-cache';
import { observeLoads } from '../observe-loads';
import { ABSENT, MISS } from '../storage/absent';
import { NO_SLOT } from '../storage/store';
import type { PendingWrites } from '../updating/pending-writes';
import type {
  CacheListener,
  CachePort,
  Invalidation,
  KeyFacts,
  KeyRef,
  KeyState,
  LoadListener,
  LoadOutcome,
  Totals,
} from './model/cache-port';
import { override } from './override';

export type AnyCache = ObservableCache<unknown, unknown>;
type AnyEngine = Engine<unknown, unknown>;
type AnyFlight = Flight<unknown, unknown>;

/** The cache's time. Unlike `clock.now()` it corrects nothing. */
const timeOf = ({ clock, settings }: AnyEngine): number =>
  Math.max(clock.last, settings.scheduler.now() + clock.offset);

const knows = ({ flights, store, watched }: AnyEngine, id: unknown): boolean =>
  store.slots.has(id) || !!flights.of(id) || watched.holds(id) || !!store.overflow?.get(id);

/**
 * Hears what one cache does, for all the panels that show it, by standing around methods of its parts. `events$`
 * would not do: it gives no identities and no joins, and a subscriber sets the expiry timer going, which changes the
 * count of evictions and, in Angular, runs change detection.
 */
class Tap {
  readonly listeners = new Set<CacheListener>();
  readonly #engine: AnyEngine;
  readonly #loads = new Map<AnyFlight, LoadListener[]>();
  readonly #undo: (() => void)[];
  /** The joins are counted beside the statistics, and so begin again when those are reset. */
  readonly #joins = new WeakMap<object, number>();
  /** How many keys have been removed or revalidated. An invalidation that leaves it as it was matched nothing. */
  #matches = 0;

  constructor(cache: AnyCache) {
    this.#engine = engineOf(cache);
    this.#undo = [...this.#hearEntries(), ...this.#hearLoads(cache), ...this.#hearInvalidations(cache)];
  }

  get joins(): number {
    return this.#joins.get(this.#engine.reporter.counts) ?? 0;
  }

  add(listener: CacheListener): void {
    const { flights, settings } = this.#engine;
    this.listeners.add(listener);
    for (const flight of flights.all()) {
      const ago = settings.scheduler.now() - flight.startedAt;
      if (!Number.isNaN(ago)) this.#beginLoad(flight, listener, ago);
    }
  }

  remove(): void {
    for (const undo of this.#undo) undo();
    this.#loads.clear();
  }

  #tell(news: (listener: CacheListener) => void): void {
    this.listeners.forEach(news);
  }

  #hearEntries(): (() => void)[] {
    const engine = this.#engine;
    const { flights, reporter, store } = engine;
    return [
      override(engine, (original) => ({
        quickHit: () => NO_SLOT,
        read: (id, key, request) => {
          const found = original.read(id, key, request);
          const joins = found === MISS && !!request && flights.isLoading(id);
          if (joins) this.#joins.set(reporter.counts, this.joins + 1);
          const result = found !== MISS ? 'hit' : joins ? 'join' : 'miss';
          this.#tell((listener) => listener.read({ id, key }, result));
          return found;
        },
      })),
      override(store, (original) => ({
        put: (id, key, value, terms) => {
          original.put(id, key, value, terms);
          if (value !== ABSENT) this.#tell((listener) => listener.wrote({ id, key }, store.slots.has(id)));
        },
      })),
      override(reporter, (original) => ({
        evicted: (id, key, value, cause) => {
          original.evicted(id, key, value, cause);
          if (cause === 'replaced') return;
          const overdue = cause === 'expired' ? timeOf(engine) - store.terms.expiresAt(store.slotOf(id)) : 0;
          this.#tell((listener) => listener.evicted({ id, key }, cause, Math.max(0, overdue)));
        },
      })),
    ];
  }

  #hearLoads(cache: AnyCache): (() => void)[] {
    const { flights, runner, settings } = this.#engine;
    return [
      observeLoads(cache, (load, flight) =>
        defer(() => {
          this.#tell((listener) => this.#beginLoad(flight, listener, 0));
          if (settings.mode === 'live') return load;
          return load.pipe(tap(() => this.#loads.get(flight)?.forEach((each) => each.awaitsCompletion())));
        }),
      ),
      // The source alone does not show a timeout, or a result that one of the user's functions refused.
      override(runner, (original) => ({
        report: (flight, loadTime, failure) => {
          original.report(flight, loadTime, failure);
          this.#endLoad(flight, failure ? 'failed' : 'loaded');
          if (failure) this.#tell((listener) => listener.failed(refOf(flight), failure.error));
        },
      })),
      override(flights, (original) => ({
        forget: (flight) => {
          original.forget(flight);
          this.#endLoad(flight, 'cancelled');
        },
      })),
    ];
  }

  #beginLoad(flight: AnyFlight, listener: CacheListener, ago: number): void {
    const load = listener.loadBegan(refOf(flight), flight.replacesValue, ago);
    this.#loads.set(flight, [...(this.#loads.get(flight) ?? []), load]);
  }

  #endLoad(flight: AnyFlight, outcome: LoadOutcome): void {
    this.#loads.get(flight)?.forEach((load) => load.ended(outcome));
    this.#loads.delete(flight);
  }

  #hearInvalidations(cache: AnyCache): (() => void)[] {
    const engine = this.#engine;
    const countIfKnown = (id: unknown): void => void (knows(engine, id) && this.#matches++);
    return [
      // Only this knows the key as it was written, and the cache removes keys for reasons of its own too.
      override(cache, (original) => ({
        invalidate: (key) =>
          this.#expectMatch({ method: 'invalidate', byKey: { key } }, () => original.invalidate(key)),
      })),
      override(engine.writes, (original) => ({
        removeInMemory: (id, cause) => {
          countIfKnown(id);
          return original.removeInMemory(id, cause);
        },
        invalidateTags: (tags) =>
          this.#expectMatch({ method: 'invalidateTags', tags }, () => original.invalidateTags(tags)),
        invalidateWhere: (where) =>
          this.#expectMatch({ method: 'invalidateWhere' }, () => original.invalidateWhere(where)),
      })),
      override(engine.revalidation, (original) => ({
        keyInMemory: (id) => {
          countIfKnown(id);
          original.keyInMemory(id);
        },
        revalidate: (selection) => {
          if (!selection) return original.revalidate(selection);
          const by = 'key' in selection ? { byKey: { key: selection.key } } : { tags: selection.tags };
          this.#expectMatch({ method: 'revalidate', ...by }, () => original.revalidate(selection));
        },
      })),
    ];
  }

  #expectMatch(invalidation: Invalidation, run: () => void): void {
    const before = this.#matches;
    run();
    if (this.#matches > before) return;
    // Tags and predicates also apply to the results of the loads that are under way.
    const mayYetMatch = !invalidation.byKey && this.#engine.flights.all().some((f) => f.awaitsFirstResult);
    if (!mayYetMatch) this.#tell((listener) => listener.matchedNothing(invalidation));
  }
}

const refOf = ({ id, key }: KeyRef): KeyRef => ({ id, key });

const taps = /* @__PURE__ */ new WeakMap<AnyEngine, Tap>();

/** Reads a cache's tables directly, since even `peek` and `describe` drop what has expired. */
export class CacheAdapter implements CachePort {
  readonly #cache: AnyCache;
  readonly #engine: AnyEngine;

  constructor(cache: AnyCache) {
    this.#cache = cache;
    this.#engine = engineOf(cache);
  }

  get disposed(): boolean {
    return !!this.#engine.closing;
  }

  listen(listener: CacheListener): () => void {
    const tap = taps.get(this.#engine) ?? new Tap(this.#cache);
    taps.set(this.#engine, tap);
    tap.add(listener);
    return () => {
      if (!tap.listeners.delete(listener) || tap.listeners.size) return;
      tap.remove();
      taps.delete(this.#engine);
    };
  }

  keys(): KeyRef[] {
    const { flights, store, watched } = this.#engine;
    const refs = [...flights.current.values(), ...watched.all.values()].map(refOf);
    store.slots.forEach((slot, id) => refs.push({ id, key: store.keys[slot] }));
    return refs;
  }

  factsOf(id: unknown): KeyFacts {
    const { layers, store, watched } = this.#engine;
    const slot = store.slotOf(id);
    const watch = watched.all.get(id);
    const value = slot === NO_SLOT && watch ? watch.value : store.values[slot];
    const now = timeOf(this.#engine);
    const refreshIn = store.terms.refreshAt(slot) - now;
    const expiresIn = store.terms.expiresAt(slot) - now;
    // A cache has layers only once `updates` has made them, so that code need not be imported here.
    const pendingWrites = (layers as PendingWrites<unknown, unknown> | undefined)?.countOn(id) ?? 0;
    const seen = watch?.state?.value;
    return {
      state: this.#stateOf(id, value !== ABSENT, refreshIn, expiresIn),
      stored: value === ABSENT ? undefined : { value },
      layered: pendingWrites && seen !== undefined && seen !== value ? { value: seen } : undefined,
      refreshIn,
      expiresIn,
      tags: this.tagsOf(id),
      watchers: watch?.watchers.size ?? 0,
      pendingWrites,
    };
  }

  #stateOf(id: unknown, hasValue: boolean, refreshIn: number, expiresIn: number): KeyState {
    const { flights, store, watched } = this.#engine;
    const slot = store.slotOf(id);
    const flight = flights.of(id);
    if (flight?.owesValue) return hasValue ? 'refreshing' : 'loading';
    if (watched.all.get(id)?.failure) return 'failed';
    if (expiresIn <= 0) return 'expired';
    if (store.terms.failures(slot)) return 'failed';
    if (!hasValue) return knows(this.#engine, id) ? 'absent' : 'gone';
    if (flight) return 'live';
    return refreshIn <= 0 ? 'due' : 'fresh';
  }

  tagsOf(id: unknown): readonly string[] {
    const { store } = this.#engine;
    return store.terms.read(store.slotOf(id)).tags ?? [];
  }

  totals(): Totals {
    const { reporter, store } = this.#engine;
    const { hits, misses, loads, loadFailures: failures, evictions } = reporter.counts;
    const joins = taps.get(this.#engine)?.joins ?? 0;
    return { entries: store.size, hits, misses, joins, loads, failures, evictions };
  }

  comparesByReference({ id, key }: KeyRef): boolean {
    return isObject(key) && id === key && !this.#engine.settings.keyOf;
  }

  /** With no loader but a watcher's or the next reader's, it makes the entry due, and they do the rest. */
  refresh({ id, key }: KeyRef): void {
    const engine = this.#engine;
    const { news, revalidation, settings, watched } = engine;
    // A key may have been changed since, or have been another user's.
    if (settings.load && !watched.holds(id) && isSameKey(engine.identify(key), id)) {
      // The failure shows in the key's lane.
      this.#cache.refresh(key).subscribe({ error: () => {} });
      return;
    }
    news.step(() => {
      engine.tier?.revalidate({ id });
      revalidation.keyInMemory(id);
    });
  }

  invalidate({ id }: KeyRef): void {
    const engine = this.#engine;
    engine.news.step(() => engine.writes.remove(id, 'invalidated'));
  }

  delete({ id }: KeyRef): void {
    const engine = this.#engine;
    engine.news.step(() => engine.writes.remove(id, 'deleted'));
  }
}
