import type { HttpRequest, HttpResponse } from '@angular/common/http';
import type { PolicyName } from '../../eviction/policies';
import type { CacheOptions } from '../../index';
import {
  type Check,
  checkAmount,
  checkFunction,
  checkOptions,
  checkTags,
  message,
  show,
} from '../../internal/checks';
import type { CachedRequest } from './http-cache';
import { CREDENTIAL_HEADERS } from './rules';

/** The options of `provideHttpCache`. Those that it shares with `ObservableCache` mean the same. */
export interface HttpCacheOptions extends Omit<
  CacheOptions<CachedRequest, HttpResponse<unknown>>,
  | 'load'
  | 'mode'
  | 'keyOf'
  | 'clone'
  | 'tier'
  | 'expireAbsentAfter'
  | 'refreshAfterWrite'
  | 'refreshBackoff'
  | 'waitForRefresh'
  | 'revalidateOn'
  | 'equals'
  | 'weakOverflow'
  | 'policy'
> {
  /** The age from which a request gets the old response at once, and one goes out in the background. */
  refreshAfterWrite?: number;
  /** A fixed pause after a failed background request. Default: 1 s, doubling up to 30 s. */
  refreshBackoff?: number;
  /** Which response a full cache evicts. Default `'adaptive'`. */
  policy?: PolicyName;
  /** Picks requests to cache besides those marked by `withCache`. It may call `inject`. */
  include?: (request: HttpRequest<unknown>) => boolean;
  /** Request headers that make no difference to the response, such as trace ids. */
  ignoreHeaders?: readonly string[];
  /**
   * Who is signed in; `undefined`, `null` or `''` for nobody. Each scope has entries of its own, and requests
   * with credentials are cached only within one. It may call `inject`.
   */
  scope?: () => string | number | null | undefined;
}

const checkedByCore: Check = () => undefined;

const checkIgnored: Check = (names, option) => {
  checkTags(names, option);
  const credential = (names as string[]).find((name) => CREDENTIAL_HEADERS.includes(name.toLowerCase()));
  if (credential) {
    const reason = "one user's response could reach another";
    throw new RangeError(message(`${option} must not name ${show(credential)}: ${reason}`));
  }
};

const CHECKS: Record<keyof HttpCacheOptions, Check> = {
  include: checkFunction,
  ignoreHeaders: checkIgnored,
  scope: checkFunction,
  maxSize: checkedByCore,
  maxWeight: checkedByCore,
  weigh: checkFunction,
  policy: checkedByCore,
  expireAfterWrite: (value, name) => typeof value === 'function' || checkAmount(value, name),
  expireAfterAccess: checkAmount,
  expireAfterCreate: checkAmount,
  refreshAfterWrite: checkAmount,
  refreshBackoff: checkAmount,
  loadTimeout: checkAmount,
  linger: checkAmount,
  maxConcurrentLoads: checkedByCore,
  tags: checkFunction,
  scheduler: checkedByCore,
};

export const checkHttpOptions = (options: HttpCacheOptions): HttpCacheOptions =>
  checkOptions(options, CHECKS);
