export { invalidates, withCache } from './context';
export { HTTP_CACHE, type HttpCache } from './http-cache';
export { cacheInterceptor } from './interceptor';
export type { HttpCacheOptions } from './options';
export { provideHttpCache } from './provide';
