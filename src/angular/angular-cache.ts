import { isPlatformServer } from '@angular/common';
import { type Injector, NgZone, PendingTasks, PLATFORM_ID } from '@angular/core';
import { asyncScheduler, defer, map, type Observable, startWith } from 'rxjs';
import {
  type CacheEvent,
  type CacheOptions,
  type EntryOptions,
  type Eviction,
  type Loader,
  ObservableCache,
  type WatchState,
} from '../index';
import { toValues } from '../watching/views';
import { Loaders } from './loaders';
import { pendingUntilDone, pendingWhileLoading } from './pending';
import { inSubscribersContext, tierOutsideZone, zoneScheduler } from './zone';

/**
 * An `ObservableCache` that tells Angular when it is busy. A task is held by each loader, and by each reader
 * that waits: a reader may be waiting for a tier, a place in the queue or an update, where no loader runs.
 */
export class AngularCache<K, V> extends ObservableCache<K, V> {
  readonly #zone: NgZone;
  readonly #tasks: PendingTasks;
  readonly #loaders: Loaders;
  /** Whether the loaders' tasks cover all that a watcher waits for. */
  readonly #loadersSuffice: boolean;
  /** The stored value behind the copy that `clone` has just made. */
  readonly #original: (copy: V) => V;
  readonly #evictions$: Observable<Eviction<K, V>>;
  readonly #events$: Observable<CacheEvent<K, V>>;

  constructor(options: CacheOptions<K, V>, injector: Injector) {
    const { load, clone, mode, tier, scheduler = asyncScheduler } = options;
    const zone = injector.get(NgZone);
    const tasks = injector.get(PendingTasks);
    const loaders = new Loaders(zone, tasks, mode === 'live');
    const isScheduler = typeof scheduler?.now === 'function' && typeof scheduler.schedule === 'function';
    let copied: V;
    // A bad option is passed on as it is, for the core to refuse.
    super({
      ...options,
      load: loaders.adapt(load),
      clone: typeof clone === 'function' ? (value) => clone((copied = value)) : clone,
      tier: typeof tier?.attach === 'function' ? tierOutsideZone(tier, zone) : tier,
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
  }

  override get evictions$(): Observable<Eviction<K, V>> {
    return this.#evictions$;
  }

  override get events$(): Observable<CacheEvent<K, V>> {
    return this.#events$;
  }

  override get(key: K, load?: Loader<K, V>, entry?: EntryOptions): Observable<V> {
    return this.#awaited(super.get(key, this.#loaders.adapt(load), entry));
  }

  override refresh(key: K, load?: Loader<K, V>): Observable<V> {
    return this.#awaited(super.refresh(key, this.#loaders.adapt(load)));
  }

  override mutate(...args: Parameters<ObservableCache<K, V>['mutate']>): Observable<V> {
    return this.#awaited(super.mutate(...args));
  }

  override flush(): Observable<void> {
    return this.#awaited(super.flush());
  }

  override watchState(key: K, load?: Loader<K, V>, entry?: EntryOptions): Observable<WatchState<V>> {
    const states = super.watchState(key, this.#loaders.adapt(load), entry);
    return this.#shielded(states.pipe(pendingWhileLoading(this.#tasks)));
  }

  override watch(key: K, load?: Loader<K, V>, entry?: EntryOptions): Observable<V> {
    const values = this.#shielded(super.watch(key, this.#loaders.adapt(load), entry));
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

  #awaited<T>(source: Observable<T>): Observable<T> {
    return this.#shielded(source.pipe(pendingUntilDone(this.#tasks)));
  }

  #shielded<T>(source: Observable<T>): Observable<T> {
    return source.pipe(inSubscribersContext(this.#zone));
  }
}
