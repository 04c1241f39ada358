import type { MonoTypeOperatorFunction, Observable } from 'rxjs';
import { checkNotifier } from '../src/time-options';
import { revalidate } from './internal/changes';
import { fuse } from './internal/fuse';
import { listeningTo } from './internal/notifiers';

/**
 * Shares the source's value, and makes it due for a refresh at each emission of `notifier`. Unlike `invalidateOn`,
 * it keeps the value until the new one has come. It listens only while a value or a load is held.
 *
 * @example
 * inbox$ = http.get<Mail[]>('/inbox').pipe(shareCache({ watch: true }), revalidateOn(fromPageResume()));
 */
export function revalidateOn<T>(notifier: Observable<unknown>): MonoTypeOperatorFunction<T> {
  checkNotifier(notifier, 'the notifier of revalidateOn');
  return fuse({ options: {}, extensions: [listeningTo<T>(notifier, revalidate)] });
}
