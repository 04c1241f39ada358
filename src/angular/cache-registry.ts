import { InjectionToken } from '@angular/core';
import type { ObservableCache } from '../index';

/** Hears of each cache that `injectCache` makes. The panel drops one when it is disposed. */
export type CacheRegistry = (name: string | undefined, cache: ObservableCache<unknown, unknown>) => void;

/** Provided by the devtools, and by nobody in production. */
export const CACHE_REGISTRY = /* @__PURE__ */ new InjectionToken<CacheRegistry>('cache registry');
