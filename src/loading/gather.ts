import { defaultIfEmpty, forkJoin, map, type Observable } from 'rxjs';
import { ABSENT, type Maybe } from '../storage/absent';

/** Reads all the keys at once, and emits one `Map`, in their order, of those that have a value. */
export function gather<K, V>(keys: K[], read: (key: K) => Observable<V>): Observable<Map<K, V>> {
  return forkJoin(keys.map((key) => read(key).pipe(defaultIfEmpty<V, Maybe<V>>(ABSENT)))).pipe(
    defaultIfEmpty([]),
    map(
      (values) =>
        new Map(values.flatMap((value, i): [K, V][] => (value === ABSENT ? [] : [[keys[i], value]]))),
    ),
  );
}
