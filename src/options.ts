import type { Observable, SchedulerLike } from 'rxjs';
import { POLICIES, type PolicyName } from './eviction/policies';
import type { EvictionPolicy } from './eviction/policy';
import {
  type Check,
  checkAmount,
  checkBoolean,
  checkCount,
  checkFunction,
  checkLimit,
  checkOptions,
  checkTags,
  message,
  oneOf,
  rule,
  show,
} from './internal/checks';
import type { LoadContext, LoadResult } from './loader';
import type { Tier } from './tier';
import { checkNotifier, TIME_CHECKS, TIME_DEFAULTS } from './time-options';

/** Overrides the cache's options for one entry. They stay with it through refreshes and updates. */
export interface EntryOptions {
  /** Milliseconds from the write until the entry expires. */
  expireAfterWrite?: number;
  /** Milliseconds from the write until a read starts a background load. */
  refreshAfterWrite?: number;
  /** Names by which `invalidateTags` finds the entry. */
  tags?: readonly string[];
}

/**
 * The options of an `ObservableCache`. Times are in milliseconds, and may be `Infinity`.
 * `Previous` is never written out: it lets `V` be inferred from a loader that reads its context.
 */
export interface CacheOptions<K, V, Previous = NoInfer<V>> {
  /** Fetches a missing value: returns an Observable, a promise, or the value itself. */
  load?: (key: K, context: LoadContext<Previous>) => LoadResult<V>;
  /** `'last'` (default) stores a source's last value on completion; `'live'` stores every emission. */
  mode?: 'last' | 'live';
  /** The most entries to keep. Default 10,000; 0 shares loads and stores nothing. */
  maxSize?: number;
  /** Bounds the sum of `weigh` instead of the number of entries. */
  maxWeight?: number;
  /** The weight of an entry: a finite number, 0 or more. */
  weigh?: (value: V, key: K) => number;
  /** Which entry a full cache evicts. A name, or `learning()`. Default `'adaptive'`. */
  policy?: PolicyName | EvictionPolicy<K, V>;
  /** Lifetime from each write. A function that returns 0 or less means "deliver, do not store". */
  expireAfterWrite?: number | ((value: V, key: K) => number);
  /** Lifetime from the last read or write. */
  expireAfterAccess?: number;
  /** Lifetime from the key's first insertion; overwrites do not extend it. */
  expireAfterCreate?: number;
  /** The age from which a read gets the old value at once, and starts one background load. */
  refreshAfterWrite?: number | ((value: V, key: K) => number);
  /** The pause after a failed load, before the next in the background; `Infinity` stops. Default: 1 s, doubling to 30 s. */
  refreshBackoff?: number | ((error: unknown, failures: number, key: K) => number);
  /** How long a `get` of an entry that is due waits for its refresh, before it takes the old value. Default 0. */
  waitForRefresh?: number;
  /** Each emission revalidates every entry, in this instance only. It is subscribed only while a key is watched. */
  revalidateOn?: Observable<unknown>;
  /** Whether a new value is the same as the stored one. If so the old object stays, and watchers hear nothing. */
  equals?: (old: NoInfer<V>, next: NoInfer<V>) => boolean;
  /** Remembers an object that is evicted for size, for as long as anything else keeps it alive. */
  weakOverflow?: boolean;
  /** How long to remember that a loader completed empty. Default 0. */
  expireAbsentAfter?: number;
  /** Fails and cancels a load that takes this long. */
  loadTimeout?: number;
  /** How long a load goes on after its last subscriber left. Default 0. */
  linger?: number;
  /** Further loads wait their turn, first in, first out. */
  maxConcurrentLoads?: number;
  /** Maps a key to its identity, for example `structuralKey`. */
  keyOf?: (key: K) => unknown;
  /** Names by which `invalidateTags` finds an entry. */
  tags?: (value: V, key: K) => readonly string[];
  /** Copies each value that is handed to a reader, for example `structuredClone`. */
  clone?: (value: NoInfer<V>) => NoInfer<V>;
  /** The source of all time. Default `asyncScheduler`. */
  scheduler?: SchedulerLike;
  /** A shared or persistent second level: `redisTier(…)` or `browserTier(…)`. */
  tier?: Tier;
}

/** Checked options, with their defaults. */
export type Settings<K, V> = CacheOptions<K, V> &
  Required<Pick<CacheOptions<K, V>, keyof typeof DEFAULTS | keyof typeof TIME_DEFAULTS>>;

const DEFAULTS = { maxSize: 10_000, policy: 'adaptive', maxConcurrentLoads: Infinity } as const;

export const ENTRY_CHECKS: Record<keyof EntryOptions, Check> = {
  expireAfterWrite: checkAmount,
  refreshAfterWrite: checkAmount,
  tags: checkTags,
};

const checkPolicy: Check = (value, name) => {
  if ((value as Partial<EvictionPolicy<never, never>> | null)?.attach) return;
  if (value === 'learning' || typeof value === 'function')
    throw new TypeError(message(`${name} got ${show(value)}. Import learning, and write policy: learning()`));
  oneOf(Object.keys(POLICIES))(value, name);
};

/** It is built by a call that is marked pure, since bundlers keep an object that is spread at the top level. */
export const CACHE_CHECKS = /* @__PURE__ */ ((): Record<keyof CacheOptions<unknown, unknown>, Check> => ({
  load: checkFunction,
  mode: oneOf(['last', 'live']),
  maxSize: checkCount,
  maxWeight: checkAmount,
  weigh: checkFunction,
  policy: checkPolicy,
  ...TIME_CHECKS,
  revalidateOn: checkNotifier,
  equals: checkFunction,
  weakOverflow: checkBoolean,
  maxConcurrentLoads: checkLimit,
  keyOf: checkFunction,
  tags: checkFunction,
  clone: checkFunction,
  tier: rule<Partial<Tier> | null>('a tier', (value) => value?.attach),
}))();

export function toSettings<K, V>(options: CacheOptions<K, V>): Settings<K, V> {
  const given = checkOptions(options, CACHE_CHECKS);
  if ('maxWeight' in given && ('maxSize' in given || !given.weigh)) {
    const fault = 'maxSize' in given ? `cannot go with "maxSize" (${given.maxSize})` : 'needs "weigh"';
    throw new TypeError(message(`option "maxWeight" (${given.maxWeight}) ${fault}`));
  }
  if (given.weakOverflow && given.clone) {
    throw new TypeError(
      message('option "weakOverflow" cannot go with "clone": a copy keeps no stored value alive'),
    );
  }
  return { ...DEFAULTS, ...TIME_DEFAULTS, ...given };
}

export const checkEntry = (entry: EntryOptions | undefined): EntryOptions | undefined =>
  entry === undefined ? entry : checkOptions(entry, ENTRY_CHECKS);
