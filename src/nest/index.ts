export { InjectCache } from './inject-cache';
export { Cacheable, type CacheableOptions } from './methods/cacheable';
export { Invalidates } from './methods/invalidates';
export { ObservableCacheModule } from './module';
export type { ObservableCacheModuleAsyncOptions, ObservableCacheModuleOptions } from './options';
export { CacheResponses, type CacheResponsesOptions } from './responses/cache-responses';
