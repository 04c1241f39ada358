import { EMPTY } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';

/** A cache on a tier that keeps nothing, and the `TierHost` by which that tier reaches it. */
export function cacheOnEmptyTier(options = {}, methods = {}) {
  let host;
  const link = {
    identify: JSON.stringify,
    restoreKey: JSON.parse,
    load: (_flight, origin) => origin ?? EMPTY,
    write() {},
    remove() {},
    close: () => Promise.resolve(),
    ...methods,
  };
  const attach = (given) => {
    host = given;
    return link;
  };
  const cache = new ObservableCache({ ...options, tier: { attach } });
  return { cache, host };
}
