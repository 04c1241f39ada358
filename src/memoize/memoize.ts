import type { Observable } from 'rxjs';
import { checkFunction, checkOptions, message, show } from '../internal/checks';
import { withKeyRestorer } from '../internal/restore-key';
import type { LoadResult } from '../loader';
import { ObservableCache } from '../observable-cache';
import { CACHE_CHECKS, type CacheOptions } from '../options';
import { parseStructuralKey } from './parse-structural-key';
import { structuralKey } from './structural-key';

/** The options of `memoize` and `@Cached`: those of a cache whose key is the array of arguments. */
export type MemoizeOptions<Args, V> = Omit<CacheOptions<Args, V>, 'load'>;

/** A function made by `memoize`. */
export interface Memoized<Args extends unknown[], V> {
  /** The result for these arguments: stored, in flight, or loaded on subscription. */
  (...args: Args): Observable<V>;
  /** Its cache, keyed by the array of arguments. */
  readonly cache: ObservableCache<Args, V>;
}

const keyOfArguments = /* @__PURE__ */ withKeyRestorer((args: unknown): string => {
  if (Array.isArray(args)) return structuralKey(args);
  throw new TypeError(message(`the key of a memoized call is the array of its arguments; got ${show(args)}`));
}, parseStructuralKey);

export function checkMemoizeOptions<Args, V>(options: MemoizeOptions<Args, V>): MemoizeOptions<Args, V> {
  const { load: _load, ...checks } = CACHE_CHECKS;
  return checkOptions(options, checks);
}

/**
 * Caches a function by its arguments, compared through `structuralKey`.
 *
 * @example
 * const search = memoize((q: string, page: number) => api.search(q, page), { expireAfterWrite: 60_000 });
 * search('rx', 1).subscribe(show);
 * search.cache.invalidate(['rx', 1]);
 */
export function memoize<Args extends unknown[], V>(
  fn: (...args: Args) => LoadResult<V>,
  options: MemoizeOptions<Args, V> = {},
): Memoized<Args, V> {
  checkFunction(fn, 'the function to memoize');
  const cache = new ObservableCache<Args, V>({
    keyOf: keyOfArguments,
    ...checkMemoizeOptions(options),
    load: (args) => fn(...args),
  });
  return Object.assign((...args: Args) => cache.get(args), { cache });
}
