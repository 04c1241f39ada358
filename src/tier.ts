import type { Observable } from 'rxjs';

/** An entry's tags and deadlines as they are kept outside memory. Times are the scheduler's. */
export interface SavedTerms {
  /** Names by which `invalidateTags` finds it. */
  tags?: readonly string[];
  /** When it expires, however it is used. */
  expiresAt?: number;
  /** When it expires unless it is read. */
  idleAt?: number;
  /** The deadline of `expireAfterCreate`, which overwrites inherit. */
  endsAt?: number;
  /** When it is due for a refresh. */
  refreshAt?: number;
  /** The entry's own options, for later writes; `null` stands for `Infinity`, which JSON lacks. */
  options?: { expireAfterWrite?: number | null; refreshAfterWrite?: number | null; tags?: readonly string[] };
}

/** How a value is removed: watchers reload after `'invalidated'`, and not after `'deleted'`. */
export type Removal = 'deleted' | 'invalidated';

/** What is revalidated in a tier: one key, the records with any of the tags, or with neither, all. */
export interface RevalidationTarget {
  readonly id?: unknown;
  readonly tags?: readonly string[];
}

/** A flight, as a tier sees it. */
export interface TierFlight {
  readonly id: unknown;
  /** `'background'` takes a record that is not due for a refresh; `'refresh'` only one made after the call. */
  readonly kind: 'miss' | 'background' | 'refresh';
  /** The tier sets this just before it emits a value of its own. */
  saved?: SavedTerms;
}

/** A value in a tier, and the terms on which the cache is to keep it. */
export interface TierValue {
  readonly value: unknown;
  readonly terms: SavedTerms;
}

/**
 * One try of an atomic update, on the tier's value. It calls `propose` with its result, which may be `absent`. If it
 * fails it proposes nothing, and the cache unsubscribes.
 */
export type TierUpdate = (current: TierValue | undefined, propose: (result: TierValue) => void) => void;

/** The cache, as a tier sees it. Nothing done through it is sent back to the tier. */
export interface TierHost {
  readonly live: boolean;
  /** This and the next are `Infinity` if they depend on the value. */
  readonly expireAfterWrite: number;
  readonly refreshAfterWrite: number;
  readonly loadTimeout: number;
  /** An adapter sets this if its host needs values to keep their classes. No instance is then written without a codec. */
  readonly needsClasses?: boolean;
  now(): number;
  /** Records written up to this time are due for a refresh in this instance. */
  revalidatedAt(): number;
  /** Another instance wrote this key. */
  outdate(id: unknown): void;
  remove(id: unknown, cause: Removal): void;
  removeTagged(tags: readonly string[]): void;
  removeAll(cause: Removal): void;
  revalidate(target: RevalidationTarget): void;
  /** `refusal` is given if the error is about a value that the tier cannot store. It says why, without the key. */
  report(error: unknown, refusal?: { readonly cause: unknown }): void;
}

/** One cache's connection to a tier. Only `identify` may throw, and nothing calls back synchronously. */
export interface TierLink {
  /** The identity of a key in every instance. */
  identify(key: unknown): string;
  /** A fresh key that has this identity. */
  restoreKey(id: string): unknown;
  /** The tier's value, or else that of `origin`, which is missing if there is no loader. */
  load<V>(flight: TierFlight, origin: Observable<V> | undefined): Observable<V>;
  /** Stores a value; with `flight`, only if nothing has overtaken that flight in any instance. */
  write(id: unknown, value: unknown, terms: SavedTerms, flight?: TierFlight): void;
  remove(id: unknown, cause: Removal, flight?: TierFlight): void;
  removeTagged(tags: readonly string[]): void;
  removeAll(cause: Removal): void;
  /** Voids the records as an invalidation does, but has the other instances keep their values meanwhile. */
  revalidate(target: RevalidationTarget): void;
  /** Only an atomic tier has it. Runs `update` under the key's lock, and completes once a result is accepted. */
  readonly mutate?: (id: unknown, update: TierUpdate) => Observable<never>;
  /** While a cache has watchers or event subscribers the tier keeps it alive, since notices may be all that drives it. */
  setObserved?(observed: boolean): void;
  flush(): Observable<void>;
  /** Sends what is left to send, and disconnects. It rejects, after that, if a write was lost. */
  close(): Promise<void>;
}

/** A second level for the `tier` option. Make one with `redisTier` or `browserTier`. */
export interface Tier {
  /** Connects one cache. It is for the cache to call, and its argument and result are not public API. */
  attach(host: never): unknown;
}
