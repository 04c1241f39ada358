/** A load outlasted `loadTimeout`, and was cancelled. */
export class LoadTimeoutError extends Error {
  /** The name of the class, which survives minification. */
  override readonly name = 'LoadTimeoutError';
}

/** A loader needs its own key, directly or through other loaders, and so could never finish. */
export class CyclicLoadError extends Error {
  /** The name of the class, which survives minification. */
  override readonly name = 'CyclicLoadError';
}

/** A cache was read from or written to after `dispose()`. */
export class CacheDisposedError extends Error {
  /** The name of the class, which survives minification. */
  override readonly name = 'CacheDisposedError';
}
