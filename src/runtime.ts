import type { Clock } from './expiry/clock';
import type { KeyOf } from './internal/key-identity';
import type { News } from './internal/news';
import type { Layers } from './layers';
import type { Settings } from './options';
import type { Reporter } from './reporter';
import type { TierLink } from './tier';

/** What all parts of one cache share. */
export interface Runtime<K, V> {
  readonly settings: Settings<K, V>;
  readonly clock: Clock;
  readonly news: News;
  readonly reporter: Reporter<K, V>;
  /** Gone once the cache is disposed. */
  readonly tier: TierLink | undefined;
  /** All that stands between a key and its identity: the option, and then the tier's. `undefined` if neither. */
  readonly keyOf: KeyOf<K> | undefined;
  /** The identity by which a key is stored. */
  identify(key: K): unknown;
  /** A value as it is handed to a reader. */
  copy(value: V): V;
  /** The optimistic layers, while `updates` has a write under way. */
  readonly layers: Layers<V> | undefined;
  /** A value as readers see it: with the key's layers over it. */
  show(id: unknown, value: V): V;
  /** `next`, or the key's present value if the option `equals` finds the two equal. */
  keepIfEqual(id: unknown, next: V): V;
  /** Throws if the cache is disposed. */
  assertOpen(): void;
}
