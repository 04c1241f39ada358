import type { Loader } from '../loader';
import type { EntryOptions } from '../options';

/** One call's key, and how that call would have it loaded. */
export interface Request<K, V> {
  readonly id: unknown;
  readonly key: K;
  readonly load: Loader<K, V> | undefined;
  readonly options: EntryOptions | undefined;
}
