import { defaultIfEmpty, forkJoin, map, type Observable, of } from 'rxjs';
import { ABSENT, type Maybe } from '../storage/absent';

/** `forkJoin` takes linear time to drop each source that completes, so it is given no more than this many. */
const GROUP_SIZE = 256;

/** Reads all the keys at once, and emits one `Map`, in their order, of those that have a value. */
export function gather<K, V>(keys: K[], read: (key: K) => Observable<V>): Observable<Map<K, V>> {
  const reads = keys.map((key) => read(key).pipe(defaultIfEmpty<V, Maybe<V>>(ABSENT)));
  return joinInGroups(reads).pipe(
    map((values) => {
      const found = new Map<K, V>();
      values.forEach((value, i) => value !== ABSENT && found.set(keys[i], value));
      return found;
    }),
  );
}

function joinInGroups<T>(sources: Observable<T>[]): Observable<T[]> {
  if (sources.length <= GROUP_SIZE) return sources.length ? forkJoin(sources) : of([]);
  const groups: Observable<T[]>[] = [];
  for (let start = 0; start < sources.length; start += GROUP_SIZE) {
    groups.push(forkJoin(sources.slice(start, start + GROUP_SIZE)));
  }
  return joinInGroups(groups).pipe(map((results) => results.flat()));
}
