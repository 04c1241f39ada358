import { rule, show } from '../internal/checks';

export const checkCacheName = /* @__PURE__ */ rule(
  'a string that is not empty',
  (value) => typeof value === 'string' && value,
);

// Nest prints a token that it cannot resolve, so each says what is missing.

/** Provides the `ObservableCache`. */
export const cacheToken = (name: string): string =>
  `cache ${show(name)} (declare it in ObservableCacheModule.forFeature)`;

/** Provides the `NamedCache`. */
export const namedCacheToken = (name: string): string =>
  `cache named ${show(name)} (declare it in ObservableCacheModule.forFeature)`;
