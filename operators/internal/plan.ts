import type { Observable } from 'rxjs';
import type { ShareCacheOptions } from './options';
import type { SharedValue } from './shared-value';

/** Adds something to a shared value, and gives the Observable that subscribers get in place of `values`. */
export type Extension<T> = (shared: SharedValue<T>, values: Observable<T>) => Observable<T>;

/** All that a run of adjacent operators asks of its one shared value. */
export interface Plan<T> {
  readonly options: ShareCacheOptions<T>;
  /** How the value is read, if some option asks for another way than a plain `get`. It comes before the extensions. */
  readonly reading?: Extension<T>;
  readonly extensions?: readonly Extension<T>[];
}
