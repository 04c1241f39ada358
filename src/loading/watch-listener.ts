import type { Backoff } from '../storage/terms-table';

/** An error in a box, since anything can be thrown, `undefined` too. */
export interface Failure {
  readonly error: unknown;
}

/** What loading asks and tells of the keys that are watched. For any other key, the calls do nothing. */
export interface WatchListener {
  holds(id: unknown): boolean;
  /** How many of the key's loads have failed in a row. */
  failuresOf(id: unknown): number;
  loadBegan(id: unknown): void;
  loadEnded(id: unknown): void;
  loadFailed(id: unknown, failure: Failure, backoff: Backoff): void;
  requestReload(id: unknown): void;
  /** Has the key reloaded while it keeps its value. */
  revalidated(id: unknown): void;
}
