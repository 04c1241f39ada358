import { EMPTY } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';

/** A tier that keeps nothing, not even its caches. `methods` replace those of its link. */
export function emptyTier(methods = {}, onAttach = (_host) => {}) {
  const link = {
    identify: JSON.stringify,
    restoreKey: JSON.parse,
    load: (_flight, origin) => origin ?? EMPTY,
    write() {},
    remove() {},
    removeTagged() {},
    close: () => Promise.resolve(),
    ...methods,
  };
  return {
    attach(host) {
      onAttach(host);
      return link;
    },
  };
}

/** A cache on such a tier, and the `TierHost` by which that tier reaches it. */
export function cacheOnEmptyTier(options = {}, methods = {}) {
  let host;
  const cache = new ObservableCache({ ...options, tier: emptyTier(methods, (given) => (host = given)) });
  return { cache, host };
}
