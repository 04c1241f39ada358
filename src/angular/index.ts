export { type CacheResource, cacheResource } from './cache-resource';
export { invalidates, withCache } from './http/context';
export { HTTP_CACHE, type HttpCache } from './http/http-cache';
export { cacheInterceptor } from './http/interceptor';
export type { HttpCacheOptions } from './http/options';
export { provideHttpCache } from './http/provide';
export { injectCache, type InjectCacheOptions } from './inject-cache';
