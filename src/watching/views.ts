import { catchError, defer, filter, map, type Observable, of } from 'rxjs';
import { ABSENT, type Maybe } from '../storage/absent';
import type { WatchState } from './watch';

/** The values in a stream of states. It fails only if the first load does. */
export function toValues<V>(states: Observable<WatchState<V>>, copy: (value: V) => V): Observable<V> {
  return defer(() => {
    /** Whether the watcher has seen `'loading'` and nothing else. */
    let first: boolean | undefined;
    let last: Maybe<V> = ABSENT;
    return states.pipe(
      filter((state) => {
        const before = last;
        last = 'value' in state ? (state.value as V) : ABSENT;
        if (first && last === ABSENT && state.status === 'error') throw state.error;
        first = first !== false && state.status === 'loading';
        return last !== ABSENT && !Object.is(before, last);
      }),
      map((state) => copy(state.value as V)),
    );
  });
}

/** The states with each value copied. A fault of the call itself becomes one last state. */
export function toStates<V>(
  states: Observable<WatchState<V>>,
  copy: (value: V) => V,
): Observable<WatchState<V>> {
  return states.pipe(
    map((state) =>
      'value' in state ? ({ ...state, value: copy(state.value as V) } as WatchState<V>) : state,
    ),
    catchError((error: unknown) => of({ status: 'error', error } as const)),
  );
}
