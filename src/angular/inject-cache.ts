import { DestroyRef, type Injector } from '@angular/core';
import type { CacheOptions, ObservableCache } from '../index';
import { checkObject, checkOptions, rule } from '../internal/checks';
import { AngularCache } from './angular-cache';
import { checkInjector, resolveInjector } from './injector';
import { transfer } from './transfer';

/** The options of `injectCache`: those of an `ObservableCache`, and two more. */
export interface InjectCacheOptions<K, V, Previous = NoInfer<V>> extends CacheOptions<K, V, Previous> {
  /** A name, unique in the application, under which entries travel from a server render to the browser. */
  transferKey?: string;
  /** The injector that owns the cache. Default: that of the injection context. */
  injector?: Injector;
}

const CHECKS = {
  transferKey: rule('a string that is not empty', (value) => typeof value === 'string', Boolean),
  injector: checkInjector,
};

/**
 * Makes an `ObservableCache` that is disposed with its injector. Its loads count as pending tasks, so server
 * rendering and `whenStable` wait for them; its timers do not.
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
  const { transferKey, injector: given, ...rest } = options as unknown as InjectCacheOptions<K, V>;
  checkOptions({ transferKey, injector: given }, CHECKS);
  const injector = resolveInjector('injectCache', given);
  const destroyRef = injector.get(DestroyRef);
  const cache = new AngularCache(rest, injector);
  try {
    destroyRef.onDestroy(() => cache.dispose());
    if (transferKey) transfer(cache, transferKey, () => rest.scheduler?.now() ?? Date.now(), injector);
  } catch (error) {
    cache.dispose();
    throw error;
  }
  return cache;
}
