import { DestroyRef, type Injector } from '@angular/core';
import { asyncScheduler } from 'rxjs';
import type { CacheOptions, ObservableCache } from '../index';
import { checkFunction, checkObject, checkOptions, rule } from '../internal/checks';
import { AngularCache } from './angular-cache';
import { CACHE_REGISTRY } from './cache-registry';
import { checkInjector, resolveInjector } from './injector';
import { transfer } from './transfer';
import { Visits } from './visits';

/** The options of `injectCache`: those of an `ObservableCache`, and a few more. */
export interface InjectCacheOptions<K, V, Previous = NoInfer<V>> extends CacheOptions<K, V, Previous> {
  /**
   * The signed-in user's id; `undefined`, `null` or `''` for nobody. When it changes, nothing of the last user reaches
   * the next. It may call `inject`. With a signal behind it, mounted screens load again.
   */
  scope?: () => string | number | null | undefined;
  /** Labels the cache in the devtools. Default: `transferKey`. */
  name?: string;
  /** A name, unique in the application, under which entries travel from a server render to the browser. */
  transferKey?: string;
  /** The injector that owns the cache. Default: that of the injection context. */
  injector?: Injector;
}

const checkName = /* @__PURE__ */ rule(
  'a string that is not empty',
  (value) => typeof value === 'string',
  Boolean,
);

const CHECKS = {
  scope: checkFunction,
  name: checkName,
  transferKey: checkName,
  injector: checkInjector,
};

/**
 * Makes an `ObservableCache` that is disposed with its injector. Its loads count as pending tasks, so server
 * rendering and `whenStable` wait for them; its timers do not. `load` may call `inject`.
 *
 * @example
 * readonly users = injectCache({
 *   load: (id: string) => this.http.get<User>(`/users/${id}`),
 *   expireAfterWrite: 5 * 60_000,
 *   transferKey: 'users',
 * });
 */
export function injectCache<K, V, Previous = NoInfer<V>>(
  options: InjectCacheOptions<K, V, Previous> = {},
): ObservableCache<K, V> {
  checkObject(options, 'options');
  const {
    scope,
    name,
    transferKey,
    injector: given,
    ...rest
  } = options as unknown as InjectCacheOptions<K, V>;
  checkOptions({ scope, name, transferKey, injector: given }, CHECKS);
  const injector = resolveInjector('injectCache', given);
  const destroyRef = injector.get(DestroyRef);
  const cache = new AngularCache(rest, injector, scope && new Visits(scope, injector));
  try {
    destroyRef.onDestroy(() => cache.dispose());
    if (transferKey) transfer(cache, transferKey, () => (rest.scheduler ?? asyncScheduler).now(), injector);
    injector.get(CACHE_REGISTRY, null)?.(name ?? transferKey, cache as ObservableCache<unknown, unknown>);
  } catch (error) {
    cache.dispose();
    throw error;
  }
  return cache;
}
