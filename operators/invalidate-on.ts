import type { MonoTypeOperatorFunction, Observable } from 'rxjs';
import { checkNotifier } from '../src/time-options';
import { invalidate } from './internal/changes';
import { fuse } from './internal/fuse';
import { listeningTo } from './internal/notifiers';

/**
 * Shares the source's value, and drops it at each emission of `notifier`, also while nobody is subscribed.
 * It listens only while a value or a load is held.
 *
 * @example
 * cart$ = http.get<Cart>('/cart').pipe(invalidateOn(cartChanged$));
 */
export function invalidateOn<T>(notifier: Observable<unknown>): MonoTypeOperatorFunction<T> {
  checkNotifier(notifier, 'the notifier of invalidateOn');
  return fuse({ options: {}, extensions: [listeningTo<T>(notifier, invalidate)] });
}
