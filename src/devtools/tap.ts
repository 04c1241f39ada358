import { defer, tap } from 'rxjs';
import { engineOf } from '../engine-access';
import { override } from '../internal/override';
import type { Flight } from '../loading/flight';
import { observeActivity } from '../observe-activity';
import { observeLoads } from '../observe-loads';
import { ABSENT } from '../storage/absent';
import { type AnyCache, type AnyEngine, knows, refOf, timeOf } from './engine-facts';
import type { CacheListener, Invalidation, LoadListener, LoadOutcome } from './model/cache-port';

type AnyFlight = Flight<unknown, unknown>;

/** Hears what one cache does, for all the panels that show it, by standing around methods of its parts. */
export class Tap {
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
    this.#undo = [
      this.#hearActivity(cache),
      this.#hearWrites(),
      ...this.#hearLoads(cache),
      ...this.#hearInvalidations(cache),
    ];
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

  #hearActivity(cache: AnyCache): () => void {
    const engine = this.#engine;
    const { reporter, store } = engine;
    return observeActivity(cache, {
      read: (result, id, key) => {
        if (result === 'join') this.#joins.set(reporter.counts, this.joins + 1);
        this.#tell((listener) => listener.read({ id, key }, result));
      },
      loadEnded: (flight, _duration, failure) => {
        this.#endLoad(flight, failure ? 'failed' : 'loaded');
        if (failure) this.#tell((listener) => listener.failed(refOf(flight), failure.error));
      },
      evicted: (cause, id, key) => {
        if (cause === 'replaced') return;
        const overdue = cause === 'expired' ? timeOf(engine) - store.terms.expiresAt(store.slotOf(id)) : 0;
        this.#tell((listener) => listener.evicted({ id, key }, cause, Math.max(0, overdue)));
      },
    });
  }

  #hearWrites(): () => void {
    const { store } = this.#engine;
    return override(store, (original) => ({
      put: (id, key, value, terms) => {
        original.put(id, key, value, terms);
        if (value !== ABSENT) this.#tell((listener) => listener.wrote({ id, key }, store.slots.has(id)));
      },
    }));
  }

  #hearLoads(cache: AnyCache): (() => void)[] {
    const { flights, settings } = this.#engine;
    return [
      observeLoads(cache, (load, flight) =>
        defer(() => {
          this.#tell((listener) => this.#beginLoad(flight, listener, 0));
          if (settings.mode === 'live') return load;
          return load.pipe(tap(() => this.#loads.get(flight)?.forEach((each) => each.awaitsCompletion())));
        }),
      ),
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
