import { show } from '../internal/checks';

// Nest prints a token that it cannot resolve, so each says what is missing.

/** Provides the `ObservableCache`. */
export const cacheToken = (name: string): string =>
  `cache ${show(name)} (declare it in ObservableCacheModule.forFeature)`;

/** Provides the `NamedCache`. */
export const namedCacheToken = (name: string): string =>
  `cache named ${show(name)} (declare it in ObservableCacheModule.forFeature)`;
