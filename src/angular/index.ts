export { type CacheResource, cacheResource, type CacheResourceOptions } from './cache-resource';
export * from './devtools';
export * from './http/index';
export { injectCache, type InjectCacheOptions } from './inject-cache';
