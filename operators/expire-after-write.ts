import type { MonoTypeOperatorFunction } from 'rxjs';
import { CACHE_CHECKS } from '../src/options';
import { fuse } from './internal/fuse';

/**
 * Shares the source's value for `time` milliseconds from when it arrived; the next subscriber loads anew.
 *
 * @example
 * token$ = login$.pipe(expireAfterWrite((token) => token.lifetime));
 */
export function expireAfterWrite<T>(time: number | ((value: T) => number)): MonoTypeOperatorFunction<T> {
  CACHE_CHECKS.expireAfterWrite(time, 'expireAfterWrite');
  return fuse({ options: { expireAfterWrite: time } });
}
