import { isPlatformServer } from '@angular/common';
import { type Injector, NgZone, PLATFORM_ID } from '@angular/core';
import { asyncScheduler, defer, isObservable, map, type Observable, startWith } from 'rxjs';
import { engineOf } from '../engine-access';
import {
  type CacheEvent,
  type CacheOptions,
  type EntryOptions,
  type Eviction,
  type Loader,
  ObservableCache,
  type Tier,
  type WatchState,
} from '../index';
import { toValues } from '../watching/views';
import { Loaders } from './loaders';
import { pendingUntilDone, pendingWhileLoading, pendingWhileUpdating } from './pending';
import { tierWithScope } from './scoped-tier';
import { type Tasks, tasksOf } from './tasks';
import type { Visits } from './visits';
import { inSubscribersContext, notifierOutsideZone, tierOutsideZone, zoneScheduler } from './zone';

/**
 * An `ObservableCache` that tells Angular when it is busy. A task is held by each loader, and by each reader
 * that waits: a reader may be waiting for a tier, a place in the queue or an update, where no loader runs.
 */
export class AngularCache<K, V> extends ObservableCache<K, V> {
  readonly #zone: NgZone;
  readonly #tasks: Tasks;
  readonly #visits: Visits | undefined;
  readonly #loaders: Loaders;
  /** Whether the loaders' tasks cover all that a watcher waits for. */
  readonly #loadersSuffice: boolean;
  /** The stored value behind the copy that `clone` has just made. */
  readonly #original: (copy: V) => V;
  readonly #evictions$: Observable<Eviction<K, V>>;
  readonly #events$: Observable<CacheEvent<K, V>>;

  constructor(options: CacheOptions<K, V>, injector: Injector, visits?: Visits) {
    const { load, clone, mode, revalidateOn, tier, scheduler = asyncScheduler } = options;
    const zone = injector.get(NgZone);
    const tasks = tasksOf(injector);
    const loaders = new Loaders(injector, tasks, mode === 'live');
    const isScheduler = typeof scheduler?.now === 'function' && typeof scheduler.schedule === 'function';
    const fitTier = (given: Tier): Tier => {
      const quiet = tierOutsideZone(given, zone);
      return visits ? tierWithScope(quiet, () => visits.scope) : quiet;
    };
    let copied: V;
    // A bad option is passed on as it is, for the core to refuse.
    super({
      ...options,
      load: loaders.adapt(load),
      clone: typeof clone === 'function' ? (value) => clone((copied = value)) : clone,
      tier: typeof tier?.attach === 'function' ? fitTier(tier) : tier,
      revalidateOn: isObservable(revalidateOn) ? notifierOutsideZone(revalidateOn, zone) : revalidateOn,
      scheduler: isScheduler
        ? zoneScheduler(scheduler, zone, isPlatformServer(injector.get(PLATFORM_ID)))
        : scheduler,
    });
    this.#zone = zone;
    this.#tasks = tasks;
    this.#loaders = loaders;
    this.#loadersSuffice = !tier && mode !== 'live';
    this.#original = (copy) => (clone ? copied : copy);
    this.#evictions$ = this.#shielded(super.evictions$);
    this.#events$ = this.#shielded(super.events$);
    this.#visits = visits;
    pendingWhileUpdating(engineOf(this), tasks);
    visits?.attach(engineOf(this));
  }

  override get evictions$(): Observable<Eviction<K, V>> {
    return this.#evictions$;
  }

  override get events$(): Observable<CacheEvent<K, V>> {
    return this.#events$;
  }

  override get(key: K, load?: Loader<K, V>, entry?: EntryOptions): Observable<V> {
    return this.#answer(super.get(key, this.#loaders.adapt(load), entry));
  }

  override getMany(keys: Iterable<K>): Observable<Map<K, V>> {
    const values = super.getMany(keys);
    return this.#visits?.withinOne(values) ?? values;
  }

  override getIfPresent(key: K): V | undefined {
    // The one read that may be served without a step of the engine.
    this.#visits?.current();
    return super.getIfPresent(key);
  }

  override dispose(): void {
    this.#visits?.end();
    super.dispose();
  }

  override refresh(key: K, load?: Loader<K, V>): Observable<V> {
    return this.#answer(super.refresh(key, this.#loaders.adapt(load)));
  }

  override mutate(...args: Parameters<ObservableCache<K, V>['mutate']>): Observable<V> {
    return this.#answer(super.mutate(...args));
  }

  override flush(): Observable<void> {
    return this.#awaited(super.flush());
  }

  override watchState(key: K, load?: Loader<K, V>, entry?: EntryOptions): Observable<WatchState<V>> {
    const own = super.watchState(key, this.#loaders.adapt(load), entry);
    const states = this.#visits?.acrossAll(own, { status: 'absent' }) ?? own;
    return this.#shielded(states.pipe(pendingWhileLoading(this.#tasks)));
  }

  override watch(key: K, load?: Loader<K, V>, entry?: EntryOptions): Observable<V> {
    const own = super.watch(key, this.#loaders.adapt(load), entry);
    const values = this.#shielded(this.#visits?.acrossAll(own) ?? own);
    if (this.#loadersSuffice) return values;
    // Values alone do not tell a slow key from an absent one, so these come from the states. Inside a
    // loader, whose own readers are waiting already, the core's `watch` is kept for its cycle detection.
    return defer(() => (this.#loaders.running ? values : this.#valuesOf(this.watchState(key, load, entry))));
  }

  /** What `watch` emits, for one subscriber. */
  #valuesOf(states: Observable<WatchState<V>>): Observable<V> {
    let copy: V;
    const originals = states.pipe(
      map((state) =>
        'value' in state ? { ...state, value: this.#original((copy = state.value as V)) } : state,
      ),
      // A fault of the call itself comes as a state, and has to count as the first load's.
      startWith({ status: 'loading' }),
    );
    return toValues(originals as Observable<WatchState<V>>, () => copy);
  }

  /** A call's one value, which only the user who asked for it may get. */
  #answer(source: Observable<V>): Observable<V> {
    return this.#awaited(this.#visits?.withinOne(source) ?? source);
  }

  #awaited<T>(source: Observable<T>): Observable<T> {
    return this.#shielded(source.pipe(pendingUntilDone(this.#tasks)));
  }

  #shielded<T>(source: Observable<T>): Observable<T> {
    return source.pipe(inSubscribersContext(this.#zone));
  }
}
