import type { MonoTypeOperatorFunction } from 'rxjs';
import { CACHE_CHECKS } from '../src/options';
import { fuse } from './internal/fuse';

/**
 * Shares the source's value until nobody has subscribed for `time` milliseconds.
 *
 * @example
 * report$ = http.get<Report>('/report').pipe(expireAfterAccess(60_000));
 */
export function expireAfterAccess<T>(time: number): MonoTypeOperatorFunction<T> {
  CACHE_CHECKS.expireAfterAccess(time, 'expireAfterAccess');
  return fuse({ options: { expireAfterAccess: time } });
}
