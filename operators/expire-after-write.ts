import type { MonoTypeOperatorFunction } from 'rxjs';
import { checkTimeOrFunction } from '../src/time-options';
import { fuse } from './internal/fuse';

/**
 * Shares the source's value for `time` milliseconds from when it arrived; the next subscriber loads anew.
 *
 * @example
 * token$ = login$.pipe(expireAfterWrite((token) => token.lifetime));
 */
export function expireAfterWrite<T>(time: number | ((value: T) => number)): MonoTypeOperatorFunction<T> {
  checkTimeOrFunction(time, 'expireAfterWrite');
  return fuse({ options: { expireAfterWrite: time } });
}
