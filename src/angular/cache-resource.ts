import { computed, DestroyRef, effect, type Injector, NgZone, type Signal, untracked } from '@angular/core';
import type { ObservableCache } from '../index';
import { checkBoolean, checkFunction, checkOptions, rule } from '../internal/checks';
import { reportUnhandled } from '../internal/news';
import { errorIn } from '../watching/state-error';
import { checkInjector, resolveInjector } from './injector';
import { ResourceLink } from './resource-link';
import { resourceView, type ResourceView, type Snapshot, type Status } from './resource-view';
import { tasksOf } from './tasks';
import { visitsOf } from './visits';
import { postponeChangeDetection } from './zone';

/** One key of a cache, as signals. */
export interface CacheResource<V> {
  /** The key's value, or `undefined`. It stays through a refresh, also a failed one, and never throws. */
  readonly value: Signal<V | undefined>;
  /** As in Angular's `resource`. An absent key is `'resolved'` with no value. */
  readonly status: Signal<Status>;
  /** What the last load failed with, while the status is `'error'`. If `refreshBackoff` is a function, also during the next try. */
  readonly error: Signal<unknown>;
  /** Whether the status is `'loading'` or `'reloading'`. */
  readonly isLoading: Signal<boolean>;
  /** The status with its value or error, as in Angular's `resource`. */
  readonly snapshot: Signal<Snapshot<V | undefined>>;
  /** Whether `value()` is not `undefined`. It narrows the type of `value`. */
  hasValue(): this is LoadedResource<V>;
  /** The same signals as an Angular `Resource`, whose `error` has to be an `Error`. */
  asReadonly(): ResourceView<V | undefined>;
  /** Loads anew and keeps the value meanwhile. Does nothing and returns `false` if `'idle'` or `'loading'`. */
  reload(): boolean;
}

/** What `hasValue` narrows to. */
interface LoadedResource<V> extends CacheResource<V> {
  /** The key's value. */
  readonly value: Signal<Exclude<V, undefined>>;
  /** Never `'idle'`. Without this difference, a resource of `any` or `unknown` with no value would narrow to `never`. */
  readonly status: Signal<Exclude<Status, 'idle'>>;
}

/** The options of `cacheResource`. */
export interface CacheResourceOptions<K, V> {
  /** Keeps the last value, as `'reloading'`, while a new or invalidated key loads. Never another user's, or a deleted one. */
  keepPrevious?: boolean;
  /** Gives a value to show while the key is `'loading'`, or `undefined`. It is never stored. */
  placeholder?: (key: K) => V | undefined;
  /** The watch ends with this injector. Default: that of the injection context. */
  injector?: Injector;
}

const CHECKS = { keepPrevious: checkBoolean, placeholder: checkFunction, injector: checkInjector };

const STATUS = {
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
  options: CacheResourceOptions<NoInfer<K>, NoInfer<V>> = {},
): CacheResource<V> {
  checkCache(cache, 'the first argument of cacheResource');
  checkFunction(key, 'the second argument of cacheResource');
  const { keepPrevious, placeholder, injector: given } = checkOptions(options, CHECKS);
  const injector = resolveInjector('cacheResource', given);
  const tasks = tasksOf(injector);
  const zone = injector.get(NgZone);
  let current: ResourceLink<K, V> | undefined;
  let destroyed = false;

  // The watch starts in a `computed`, because an effect would run only after a first read had seen 'loading'.
  const wantedKey = computed(key);
  const wantedVisit = computed(() => visitsOf(cache)?.track());
  const link = computed(() => {
    const visit = wantedVisit();
    const next = wantedKey();
    return untracked(() => {
      if (destroyed) return current;
      const old = current;
      if (old) postponeChangeDetection(zone);
      current = next === undefined ? undefined : new ResourceLink(cache, next, visit);
      if (keepPrevious) current?.keepValues(old);
      current?.watch(tasks);
      // The old watch goes last, so that a key with the same identity keeps its flight.
      old?.close();
      return current;
    });
  });
  // Like Angular's `resource`, it loads whether or not anything reads it.
  effect(() => void link(), { injector });
  injector.get(DestroyRef).onDestroy(() => {
    destroyed = true;
    untracked(() => current?.close());
  });

  const shown = computed(() => whatToShow(link(), placeholder));
  const status = computed(() => shown().status);
  const value = computed(() => shown().value);
  const error = computed(() => shown().error);
  const view = resourceView(status, value, error);
  return {
    ...view,
    error,
    hasValue(): this is LoadedResource<V> {
      return view.hasValue();
    },
    asReadonly: () => view,
    reload: () =>
      untracked(() => {
        if (destroyed || status() === 'idle' || status() === 'loading') return false;
        link()?.refresh();
        return true;
      }),
  };
}

function whatToShow<K, V>(
  link: ResourceLink<K, V> | undefined,
  placeholder: CacheResourceOptions<K, V>['placeholder'],
): { status: Status; value?: V; error?: unknown } {
  if (!link) return { status: 'idle' };
  const state = link.state();
  const error = errorIn(state);
  if (state.status !== 'loading') return { status: STATUS[state.status], value: state.value, error };

  // The nearest to the truth comes first: the key's own last value, then its placeholder, then another key's value.
  const kept = link.kept();
  let standIn: V | undefined;
  try {
    if (!kept?.isOwn) standIn = placeholder?.(link.key);
  } catch (error) {
    reportUnhandled(error);
  }
  return kept && standIn === undefined
    ? { status: 'reloading', value: kept.value, error }
    : { status: 'loading', value: standIn, error };
}
