import { defer, type Observable } from 'rxjs';
import { checkName, checkOptions, message, show } from '../internal/checks';
import { withKeyRestorer } from '../internal/restore-key';
import type { LoadResult } from '../loader';
import { ObservableCache } from '../observable-cache';
import { CACHE_CHECKS, type CacheOptions, toSettings } from '../options';
import { tierOfFunction } from './function-tier';
import { parseStructuralKey } from './parse-structural-key';
import { structuralKey } from './structural-key';

/** The options of `memoize`, `@Cached` and `@CachedAsync`: those of a cache whose key is the array of arguments. */
export type MemoizeOptions<Args, V> = Omit<CacheOptions<Args, V>, 'load'> & {
  /** Keeps this function's keys apart from those of others in the same `tier`. The same in every process. */
  name?: string;
};

/** The options of one function's cache, but for its loader. */
export type CallOptions = Omit<CacheOptions<unknown[], unknown>, 'load'>;

const keyOfArguments = /* @__PURE__ */ withKeyRestorer((args: unknown): string => {
  if (Array.isArray(args)) return structuralKey(args);
  throw new TypeError(message(`the key of a memoized call is the array of its arguments; got ${show(args)}`));
}, parseStructuralKey);

/** Checks the options, alone and together, and returns a copy. */
export function checkMemoizeOptions<Args, V>(
  options: MemoizeOptions<Args, V>,
): MemoizeOptions<unknown[], unknown> {
  const { load: _load, ...checks } = CACHE_CHECKS;
  const checked = checkOptions(options, { ...checks, name: checkName });
  const { name: _name, ...cacheOptions } = checked;
  // A method's cache is made only at the first call, which is too late to hear of options that conflict.
  toSettings(cacheOptions);
  return checked as MemoizeOptions<unknown[], unknown>;
}

/** Turns checked options into a cache's. Functions with the same `name` and `owner` are one function to a tier. */
export function toCallOptions(
  { name, tier, ...options }: MemoizeOptions<unknown[], unknown>,
  owner: unknown,
): CallOptions {
  return { keyOf: keyOfArguments, ...options, tier: tier && tierOfFunction(tier, name, owner) };
}

/** Runs a call anew for each subscriber. */
export type Uncached = (call: () => LoadResult<unknown>) => Observable<unknown>;

/** For calls whose results must be neither stored nor shared. They still load as the options say. */
export function uncached(options: CallOptions): Uncached {
  const { mode, loadTimeout, maxConcurrentLoads, clone, scheduler } = options;
  const cache = new ObservableCache<symbol, unknown>({
    maxSize: 0,
    mode,
    loadTimeout,
    maxConcurrentLoads,
    clone,
    scheduler,
  });
  return (call) => defer(() => cache.get(Symbol('uncached call'), call));
}
