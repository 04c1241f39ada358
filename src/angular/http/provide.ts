import { type EnvironmentProviders, makeEnvironmentProviders } from '@angular/core';
import { assertSupportedAngular } from '../version';
import { HTTP_CACHE } from './http-cache';
import { checkHttpOptions, type HttpCacheOptions } from './options';
import { ResponseCache } from './response-cache';

/**
 * Sets up the cache behind `cacheInterceptor` and `HTTP_CACHE`. Each application, and so each server render,
 * gets one of its own.
 *
 * @example
 * providers: [
 *   provideHttpClient(withInterceptors([authInterceptor, cacheInterceptor])),
 *   provideHttpCache({ expireAfterWrite: 60_000, scope: () => inject(Auth).userId() }),
 * ]
 */
export function provideHttpCache(options: HttpCacheOptions = {}): EnvironmentProviders {
  assertSupportedAngular();
  const checked = checkHttpOptions(options);
  return makeEnvironmentProviders([
    { provide: ResponseCache, useFactory: () => new ResponseCache(checked) },
    { provide: HTTP_CACHE, useExisting: ResponseCache },
  ]);
}
