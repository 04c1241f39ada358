import type { MonoTypeOperatorFunction, Observer } from 'rxjs';
import { Channel } from '../src/internal/channel';
import { rule } from '../src/internal/checks';
import { alarmFor } from './internal/alarm';
import { fuse } from './internal/fuse';
import type { Departure } from './internal/options';
import type { Extension } from './internal/plan';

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
  const observing: Extension<T> = (shared, values) => {
    const departures = new Channel<Departure<T>>(shared.news);
    departures.stream.subscribe(observer);
    const setAlarm = alarmFor(shared);
    shared.listeners.push({
      departed: (value, cause) => departures.publish({ value, cause }),
      // Watchers keep an alarm of their own for the expiry.
      settle: () => setAlarm(shared.watching ? Infinity : shared.held.expiresAt),
    });
    return values;
  };
  return fuse({ options: {}, extensions: [observing] });
}
