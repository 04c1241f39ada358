import type { MonoTypeOperatorFunction } from 'rxjs';
import { checkTimeOrFunction } from '../src/time-options';
import { fuse } from './internal/fuse';

/**
 * Shares the source's value. Once it is `time` milliseconds old, a subscriber still gets it at once, and
 * starts one load in the background.
 *
 * @example
 * rates$ = http.get<Rates>('/rates').pipe(refreshAfterWrite(10_000), expireAfterWrite(60_000));
 */
export function refreshAfterWrite<T>(time: number | ((value: T) => number)): MonoTypeOperatorFunction<T> {
  checkTimeOrFunction(time, 'refreshAfterWrite');
  return fuse({ options: { refreshAfterWrite: time } });
}
