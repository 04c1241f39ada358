// Of the devtools, only this file, `tap.ts` and `engine-facts.ts` know a cache's internals.
import { engineOf } from '../engine-access';
import { isObject, isSameKey } from '../internal/key-identity';
import { ABSENT } from '../storage/absent';
import { NO_SLOT } from '../storage/store';
import type { PendingWrites } from '../updating/pending-writes';
import { type AnyCache, type AnyEngine, knows, refOf, timeOf } from './engine-facts';
import type { CacheListener, CachePort, KeyFacts, KeyRef, KeyState, Totals } from './model/cache-port';
import { Tap } from './tap';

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
