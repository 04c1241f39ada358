import { isObservable, type MonoTypeOperatorFunction, type Observable } from 'rxjs';
import { rule } from '../src/internal/checks';
import { fuse } from './internal/fuse';

/**
 * Shares the source's value, and drops it at each emission of `notifier`, also while nobody is subscribed.
 * It listens only while a value or a load is held.
 *
 * @example
 * cart$ = http.get<Cart>('/cart').pipe(invalidateOn(cartChanged$));
 */
export function invalidateOn<T>(notifier: Observable<unknown>): MonoTypeOperatorFunction<T> {
  rule('an Observable', isObservable)(notifier, 'the notifier of invalidateOn');
  return fuse({ notifiers: [{ notifier, effect: 'invalidate' }] });
}
