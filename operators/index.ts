export { cached } from './cached';
export { expireAfterAccess } from './expire-after-access';
export { expireAfterWrite } from './expire-after-write';
export type { ShareCacheOptions } from './internal/plan';
export { invalidateOn } from './invalidate-on';
export { ofCause } from './of-cause';
export { onEviction } from './on-eviction';
export { refreshAfterWrite } from './refresh-after-write';
export { shareCache } from './share-cache';
