import type { MonoTypeOperatorFunction, Observable } from 'rxjs';
import { CACHE_CHECKS } from '../src/options';
import { fuse } from './internal/fuse';

/**
 * Shares the source's value, and makes it due for a refresh at each emission of `notifier`. Unlike `invalidateOn`,
 * it keeps the value until the new one has come. It listens only while a value or a load is held.
 *
 * @example
 * inbox$ = http.get<Mail[]>('/inbox').pipe(shareCache({ watch: true }), revalidateOn(fromPageResume()));
 */
export function revalidateOn<T>(notifier: Observable<unknown>): MonoTypeOperatorFunction<T> {
  CACHE_CHECKS.revalidateOn(notifier, 'the notifier of revalidateOn');
  return fuse({ notifiers: [{ notifier, effect: 'revalidate' }] });
}
