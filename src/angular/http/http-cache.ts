import type { HttpResponse } from '@angular/common/http';
import { InjectionToken } from '@angular/core';
import type { Observable } from 'rxjs';
import type { CacheStats, Eviction } from '../../index';
import { message } from '../../internal/checks';

/** The request behind a cached response. It leaves out the headers, so that it holds no credentials. */
export interface CachedRequest {
  /** `'GET'` or `'HEAD'`. */
  readonly method: string;
  /** The URL as it was asked for, with its parameters. */
  readonly url: string;
  /** What `scope` returned; `undefined` for nobody. */
  readonly scope: string | number | undefined;
}

/** The responses that `cacheInterceptor` keeps. Invalidations reach every scope, and requests in flight. */
export interface HttpCache {
  /** Each stored response, once, as it leaves. */
  readonly evictions$: Observable<Eviction<CachedRequest, HttpResponse<unknown>>>;
  /** Invalidates the responses that have any of these tags. */
  invalidateTags(...tags: string[]): void;
  /** Invalidates the responses from this URL, with any query. */
  invalidateUrl(url: string): void;
  /** Invalidates every response. */
  invalidateAll(): void;
  /** A snapshot of the statistics. Requests that pass through are not counted. */
  stats(): CacheStats;
  /** Zeroes the statistics, and returns the figures that it cleared. */
  resetStats(): CacheStats;
}

export function notProvided(user: string): never {
  throw new Error(message(`${user} needs provideHttpCache() among the application's providers`));
}

/** Injects the `HttpCache` that `provideHttpCache` set up. */
export const HTTP_CACHE: InjectionToken<HttpCache> = /* @__PURE__ */ new InjectionToken('HTTP_CACHE', {
  factory: () => notProvided('HTTP_CACHE'),
});
