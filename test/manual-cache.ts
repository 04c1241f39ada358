import { ObservableCache } from 'rxjs-observable-cache';
import { manualLoader } from './support';

/** A cache whose loads the test settles by hand. */
export function manualCache(options = {}) {
  const { load, loads } = manualLoader();
  return { cache: new ObservableCache({ load, ...options }), loads };
}
