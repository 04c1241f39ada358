import type { Eviction } from '../../src/events';
import type { CacheOptions } from '../../src/options';

/** The options of `shareCache`. Times are in milliseconds, and mean what they do for an `ObservableCache`. */
export interface ShareCacheOptions<T> extends Pick<
  CacheOptions<void, T>,
  | 'expireAfterAccess'
  | 'expireAfterCreate'
  | 'waitForRefresh'
  | 'revalidateOn'
  | 'equals'
  | 'expireAbsentAfter'
  | 'mode'
  | 'linger'
  | 'loadTimeout'
  | 'scheduler'
> {
  /** Lifetime from each write. A function that returns 0 or less means "deliver, do not store". */
  expireAfterWrite?: number | ((value: T) => number);
  /** The age from which a subscriber gets the old value at once, and starts one background load. */
  refreshAfterWrite?: number | ((value: T) => number);
  /** The pause after a failed load, before the next in the background; `Infinity` stops. */
  refreshBackoff?: number | ((error: unknown, failures: number) => number);
  /** Stay open and emit each new value, like `watch`. By default: one value, then complete. */
  watch?: boolean;
}

/** A value that left an operator's cache. */
export type Departure<T> = Omit<Eviction<unknown, T>, 'key'>;
