import type { MonoTypeOperatorFunction, Observer } from 'rxjs';
import { rule } from '../src/internal/checks';
import { fuse } from './internal/fuse';
import type { Departure } from './internal/plan';

/**
 * Shares the source's value, and sends `{ value, cause }` to a function, observer or Subject when it leaves.
 *
 * @example
 * url$ = blob$.pipe(map(URL.createObjectURL), expireAfterAccess(60_000), onEviction(({ value }) => URL.revokeObjectURL(value)));
 */
export function onEviction<T>(
  observer: ((departure: Departure<T>) => void) | Partial<Observer<Departure<T>>>,
): MonoTypeOperatorFunction<T> {
  rule<Partial<Observer<unknown>> | null>(
    'a function, an observer or a Subject',
    (value) => typeof value === 'function' || typeof value?.next === 'function',
  )(observer, 'the argument of onEviction');
  return fuse({ observers: [observer] });
}
