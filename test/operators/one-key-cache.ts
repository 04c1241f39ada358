import { map } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';

/** What the operators stand for: an `ObservableCache` with one key, and the source for its loader. */
export function oneKeyCache(source, { watch, ...options }, { invalidations, revalidations, observer }) {
  const cache = new ObservableCache({ ...options, load: () => source });
  invalidations.subscribe(() => cache.invalidate('source'));
  revalidations.subscribe(() => cache.revalidate());
  if (observer) cache.evictions$.pipe(map(({ value, cause }) => ({ value, cause }))).subscribe(observer);
  return watch ? cache.watch('source') : cache.get('source');
}
