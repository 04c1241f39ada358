// OpenTelemetry has no conventions for caches. It advises a namespace of one's own, so as not to clash with later ones.

export const SCOPE = 'rxjs-observable-cache';
export const NAMESPACE = 'observable_cache';

export const CACHE_NAME = `${NAMESPACE}.name`;
export const CACHE_KEY = `${NAMESPACE}.key`;
export const READ_RESULT = `${NAMESPACE}.read.result`;
export const EVICTION_CAUSE = `${NAMESPACE}.eviction.cause`;
export const LOAD_IS_REFRESH = `${NAMESPACE}.load.refresh`;
export const LOAD_CANCELLED = `${NAMESPACE}.load.cancelled`;
export const ERROR_TYPE = 'error.type';

/** A value for `error.type`, of which there must be few: never a message. */
export function errorTypeOf(error: unknown): string {
  if (!(error instanceof Error)) return '_OTHER';
  return error.name === 'Error' ? error.constructor.name || error.name : error.name;
}
