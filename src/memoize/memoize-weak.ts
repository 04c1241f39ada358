import { defer, type Observable } from 'rxjs';
import type { ShareCacheOptions } from '../../operators/internal/options';
import { shareCache } from '../../operators/share-cache';
import { checkFunction, checkOptions, rule } from '../internal/checks';
import { isObject } from '../internal/key-identity';
import type { LoadResult } from '../loader';
import { toObservable } from '../loading/context';
import { TIME_CHECKS } from '../time-options';
import { standInFor } from './wrap-method';

/** The options of `memoizeWeak`: the time options of `shareCache`. */
export type MemoizeWeakOptions<V> = Omit<ShareCacheOptions<V>, 'watch' | 'mode' | 'equals' | 'revalidateOn'>;

/**
 * Caches a function of one object, by that object's identity. The result lives no longer than the object, even if
 * it refers to it.
 *
 * @example
 * const permissionsOf = memoizeWeak((request: Request) => loadPermissions(request));
 * permissionsOf(request).subscribe(check);
 */
export function memoizeWeak<K extends object, V>(
  fn: (object: K) => LoadResult<V>,
  options: MemoizeWeakOptions<V> = {},
): (object: K) => Observable<V> {
  checkFunction(fn, 'the function to memoize');
  const share = shareCache<V>(checkOptions(options, TIME_CHECKS));
  const checkKey = rule('an object', isObject);
  const results = new WeakMap<K, Observable<V>>();

  // A load in flight is held by its source and its timers, and must not hold the object in turn. The object is there
  // whenever a load starts: only a subscription starts one, and the Observable that was subscribed to holds it.
  const sharedResult = (reference: WeakRef<K>): Observable<V> =>
    share(defer(() => toObservable(fn(reference.deref()!))));

  // Unlike the shared Observable, this one does not fuse with a caller's cache operators, which would unshare it.
  const memoized = (object: K): Observable<V> =>
    defer(() => {
      checkKey(object, 'the argument of a function from memoizeWeak');
      let result = results.get(object);
      if (!result) results.set(object, (result = sharedResult(new WeakRef(object))));
      return result;
    });
  return standInFor(fn, memoized);
}
