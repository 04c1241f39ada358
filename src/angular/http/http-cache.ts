import type { HttpResponse } from '@angular/common/http';
import { InjectionToken } from '@angular/core';
import type { Observable } from 'rxjs';
import type { CacheStats, Eviction } from '../../index';
import { message } from '../../internal/checks';
import type { CachedRequest } from './cached-request';
import type { RequestReport } from './reports';

/** The responses that `cacheInterceptor` keeps. Invalidations reach every scope, and requests in flight. */
export interface HttpCache {
  /** Each stored response, once, as it leaves. */
  readonly evictions$: Observable<Eviction<CachedRequest, HttpResponse<unknown>>>;
  /** Each request as it starts: whether it was a hit, shared, sent or passed through, and why. */
  readonly requests$: Observable<RequestReport>;
  /** Makes the responses with any of these tags, or all, due: the next request for one has it refreshed. */
  revalidate(selection?: { readonly tags: readonly string[] }): void;
  /** Invalidates the responses that have any of these tags. */
  invalidateTags(...tags: string[]): void;
  /** Invalidates the responses from this URL, with any query. Write it as `cacheInterceptor` sees it. */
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
