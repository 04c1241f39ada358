import type { HttpInterceptorFn } from '@angular/common/http';
import { inject } from '@angular/core';
import { notProvided } from './http-cache';
import { ResponseCache } from './response-cache';

/**
 * Shares and stores the responses to requests that `withCache` or `include` picks, and invalidates them after
 * writes. It needs `provideHttpCache`. List it after the interceptor that adds credentials, so that it sees them.
 */
export const cacheInterceptor: HttpInterceptorFn = (request, next) =>
  (inject(ResponseCache, { optional: true }) ?? notProvided('cacheInterceptor')).intercept(request, next);
