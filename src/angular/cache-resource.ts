import {
  computed,
  DestroyRef,
  effect,
  type Injector,
  PendingTasks,
  type ResourceStatus,
  type Signal,
  signal,
  untracked,
} from '@angular/core';
import { Subscription } from 'rxjs';
import type { ObservableCache, WatchState } from '../index';
import { checkFunction, checkOptions, rule } from '../internal/checks';
import { checkInjector, resolveInjector } from './injector';
import { pendingWhileLoading } from './pending';

/** One key of a cache, as signals. */
export interface CacheResource<V> {
  /** The key's value, or `undefined`. It stays through a refresh, also a failed one, and never throws. */
  readonly value: Signal<V | undefined>;
  /** As in Angular's `resource`. An absent key is `'resolved'` with no value. */
  readonly status: Signal<Exclude<ResourceStatus, 'local'>>;
  /** What the last load failed with, while the status is `'error'`. */
  readonly error: Signal<unknown>;
  /** Whether the status is `'loading'` or `'reloading'`. */
  readonly isLoading: Signal<boolean>;
  /** Loads anew and keeps the value meanwhile. Does nothing and returns `false` if `'idle'` or `'loading'`. */
  reload(): boolean;
}

/** The watch of one key. */
interface Link<V> {
  readonly state: Signal<WatchState<V>>;
  readonly subscription: Subscription;
  refresh(): void;
}

const STATUS = {
  loading: 'loading',
  refreshing: 'reloading',
  ready: 'resolved',
  absent: 'resolved',
  error: 'error',
} as const;

const checkCache = rule<Partial<ObservableCache<unknown, unknown>> | null>(
  'an ObservableCache',
  (value) => value?.watchState,
);

/**
 * Watches the key that `key` returns, and follows it as the signals that it reads change. `undefined` means
 * no key, and the status `'idle'`. A hit is there at the first read.
 *
 * @example
 * readonly id = input.required<string>();
 * readonly user = cacheResource(inject(Users).cache, this.id);
 *
 * @typeParam KeyFn - Never written out: it lets the cache alone decide `K`, and keeps a literal key literal.
 */
export function cacheResource<K, V, KeyFn extends () => K | undefined = () => K | undefined>(
  cache: ObservableCache<K, V>,
  key: KeyFn,
  options: { injector?: Injector } = {},
): CacheResource<V> {
  checkCache(cache, 'the first argument of cacheResource');
  checkFunction(key, 'the second argument of cacheResource');
  const injector = resolveInjector(
    'cacheResource',
    checkOptions(options, { injector: checkInjector }).injector,
  );
  const tasks = injector.get(PendingTasks);
  let current: Link<V> | undefined;
  let destroyed = false;

  // The watch starts in a `computed`, because an effect would run only after a first read had seen 'loading'.
  const wanted = computed(key);
  const link = computed(() => {
    const next = wanted();
    return untracked(() => {
      if (destroyed) return current;
      const old = current;
      current = next === undefined ? undefined : watch(cache, next, tasks);
      // The old watch goes last, so that a key with the same identity keeps its flight.
      old?.subscription.unsubscribe();
      return current;
    });
  });
  // Like Angular's `resource`, it loads whether or not anything reads it.
  effect(() => void link(), { injector });
  injector.get(DestroyRef).onDestroy(() => {
    destroyed = true;
    untracked(() => current?.subscription.unsubscribe());
  });

  const state = computed(() => link()?.state());
  const status = computed(() => {
    const now = state();
    return now ? STATUS[now.status] : 'idle';
  });
  return {
    value: computed(() => state()?.value),
    status,
    error: computed(() => {
      const now = state();
      return now?.status === 'error' ? now.error : undefined;
    }),
    isLoading: computed(() => status() === 'loading' || status() === 'reloading'),
    reload: () =>
      untracked(() => {
        if (destroyed || status() === 'idle' || status() === 'loading') return false;
        link()?.refresh();
        return true;
      }),
  };
}

function watch<K, V>(cache: ObservableCache<K, V>, key: K, tasks: PendingTasks): Link<V> {
  const state = signal<WatchState<V>>({ status: 'loading' });
  const subscription = new Subscription();
  // News may come while some other template or `computed` is reading the cache.
  const states = cache.watchState(key).pipe(pendingWhileLoading(tasks));
  subscription.add(states.subscribe((next) => untracked(() => state.set(next))));
  return {
    state,
    subscription,
    refresh(): void {
      // A failed load reaches the watch by itself. A refused call, as with no loader, does not.
      let calling = true;
      const refuse = (error: unknown): void => {
        if (calling) state.update(({ value }) => ({ status: 'error', error, value }));
      };
      subscription.add(cache.refresh(key).subscribe({ error: refuse }));
      calling = false;
    },
  };
}
