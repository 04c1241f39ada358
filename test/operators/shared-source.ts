import { Subject } from 'rxjs';
import { invalidateOn, revalidateOn, shareCache } from 'rxjs-observable-cache/operators';
import { manualLoader } from '../support';

/** `shareCache` and any further operators around a source whose loads the test settles by hand. */
export function sharedSource(options = {}, ...operators) {
  const { load, loads } = manualLoader();
  const [invalidations, revalidations] = [new Subject(), new Subject()];
  const value$ = load('source', undefined).pipe(
    shareCache(options),
    invalidateOn(invalidations),
    revalidateOn(revalidations),
    ...operators,
  );
  return { value$, loads, invalidate: () => invalidations.next(), revalidate: () => revalidations.next() };
}
