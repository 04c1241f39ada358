import type { MonoTypeOperatorFunction } from 'rxjs';
import { rule } from '../src/internal/checks';
import type { ObservableCache } from '../src/observable-cache';
import { checkEntry, type EntryOptions } from '../src/options';

/**
 * Makes the source the loader of one key in a cache: `cache.get(key, () => source, entry)`.
 *
 * @example
 * user = (id: string) => http.get<User>(`/users/${id}`).pipe(cached(users, id));
 */
export function cached<K, V>(
  cache: ObservableCache<K, V>,
  key: NoInfer<K>,
  entry?: EntryOptions,
): MonoTypeOperatorFunction<V> {
  rule<Partial<typeof cache> | null>('an ObservableCache', (value) => value?.watch)(
    cache,
    'the first argument of cached',
  );
  checkEntry(entry);
  return (source) => cache.get(key, () => source, entry);
}
