/** Counts since the cache was made, or since `resetStats()`. */
export interface CacheStats {
  /** Reads answered from memory. */
  hits: number;
  /** All other reads, those that joined a flight included. */
  misses: number;
  /** Hits as a share of reads, from 0 to 1; 0 before the first read. */
  hitRate: number;
  /** Calls of a loader, whatever came of them. */
  loads: number;
  /** Loads that failed or timed out. */
  loadFailures: number;
  /** Milliseconds spent in loads that succeeded or failed. */
  loadTime: number;
  /** Values that left for `'size'` or as `'expired'`. */
  evictions: number;
}

export const noStats = (): CacheStats => ({
  hits: 0,
  misses: 0,
  hitRate: 0,
  loads: 0,
  loadFailures: 0,
  loadTime: 0,
  evictions: 0,
});
