import { isObservable, type MonoTypeOperatorFunction } from 'rxjs';
import { type Check, checkBoolean, checkOptions, message } from '../src/internal/checks';
import { CACHE_CHECKS } from '../src/options';
import { fuse } from './internal/fuse';
import type { ShareCacheOptions } from './internal/plan';

/**
 * `shareReplay` done right: a one-entry cache around the source, shared by all subscribers of the result.
 * Errors are not cached, and an abandoned load is cancelled. It fuses with adjacent cache operators.
 *
 * @example
 * config$ = http.get<Config>('/config').pipe(shareCache({ expireAfterWrite: 60_000 }));
 */
export function shareCache<T>(options: ShareCacheOptions<T> = {}): MonoTypeOperatorFunction<T> {
  if (isObservable(options)) throw new TypeError(message('write shareCache() with its parentheses'));
  const checks: Record<keyof ShareCacheOptions<T>, Check> = {
    expireAfterWrite: CACHE_CHECKS.expireAfterWrite,
    expireAfterAccess: CACHE_CHECKS.expireAfterAccess,
    expireAfterCreate: CACHE_CHECKS.expireAfterCreate,
    refreshAfterWrite: CACHE_CHECKS.refreshAfterWrite,
    refreshBackoff: CACHE_CHECKS.refreshBackoff,
    waitForRefresh: CACHE_CHECKS.waitForRefresh,
    revalidateOn: CACHE_CHECKS.revalidateOn,
    equals: CACHE_CHECKS.equals,
    expireAbsentAfter: CACHE_CHECKS.expireAbsentAfter,
    mode: CACHE_CHECKS.mode,
    linger: CACHE_CHECKS.linger,
    loadTimeout: CACHE_CHECKS.loadTimeout,
    scheduler: CACHE_CHECKS.scheduler,
    watch: checkBoolean,
  };
  return fuse({ options: checkOptions(options, checks) });
}
