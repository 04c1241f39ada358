import type { MonoTypeOperatorFunction } from 'rxjs';
import { checkAmount } from '../src/internal/checks';
import { fuse } from './internal/fuse';

/**
 * Shares the source's value until nobody has subscribed for `time` milliseconds.
 *
 * @example
 * report$ = http.get<Report>('/report').pipe(expireAfterAccess(60_000));
 */
export function expireAfterAccess<T>(time: number): MonoTypeOperatorFunction<T> {
  checkAmount(time, 'expireAfterAccess');
  return fuse({ options: { expireAfterAccess: time } });
}
