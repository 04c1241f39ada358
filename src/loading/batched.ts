import { asyncScheduler, Observable, type SchedulerLike, Subscription } from 'rxjs';
import { after } from '../expiry/after';
import { checkFunction, checkLimit, checkOptions, numeric, oneOf } from '../internal/checks';
import { isSameKey, type KeyOf } from '../internal/key-identity';
import type { LoadResult } from '../loader';
import { CACHE_CHECKS } from '../options';
import { afterMicrotasks } from './after-microtasks';
import { Batch, type LoadMany } from './batch';
import { batchedLoaders, running } from './running-load';

/** A batch that still takes keys. */
interface Gathering<K, V> {
  readonly batch: Batch<K, V>;
  /** When its window ends, whether or not its timer rings. */
  readonly until: number;
  send(): void;
}

/** The options of `batched`. */
export interface BatchOptions<K = unknown> {
  /** The most keys in one call. A full batch goes at once. Default: no limit. */
  maxBatchSize?: number;
  /** Milliseconds to gather keys for, from the first. Default: until the pending microtasks have run. */
  window?: number;
  /** Times the window. Default `asyncScheduler`. */
  scheduler?: SchedulerLike;
  /** Gives the identity by which a result's keys are matched to those asked for. Default: the cache's `keyOf`. */
  keyOf?: (key: K) => unknown;
  /** With `'per-key'`, an `Error` in the result fails that key alone. By default it is a value like any other. */
  errors?: 'per-key';
}

/**
 * Makes a loader that gathers misses into one call of `loadMany`, until the pending microtasks have run or for
 * `window`. A key missing from the resulting `Map` is absent, and one whose value is an `Error` fails.
 */
export function batched<K, V>(
  loadMany: (keys: K[], context: { readonly signal: AbortSignal }) => LoadResult<ReadonlyMap<K, V>>,
  options: BatchOptions<NoInfer<K>> & { errors: 'per-key' },
): (key: K) => Observable<Exclude<V, Error>>;
/**
 * Makes a loader that gathers misses into one call of `loadMany`, until the pending microtasks have run or for
 * `window`. A key missing from the resulting `Map` is absent. The call is cancelled when all its keys are abandoned.
 *
 * @example
 * const users = new ObservableCache({ load: batched((ids: string[]) => api.usersById(ids)) });
 */
export function batched<K, V>(
  loadMany: (keys: K[], context: { readonly signal: AbortSignal }) => LoadResult<ReadonlyMap<K, V>>,
  options?: BatchOptions<NoInfer<K>>,
): (key: K) => Observable<V>;
export function batched<K, V>(
  loadMany: LoadMany<K, V>,
  options: BatchOptions<K> = {},
): (key: K) => Observable<V> {
  checkFunction(loadMany, 'loadMany');
  const given = checkOptions(options, {
    maxBatchSize: checkLimit,
    window: numeric('a finite number, 0 or more', (time) => time >= 0 && time < Infinity),
    scheduler: CACHE_CHECKS.scheduler,
    keyOf: checkFunction,
    errors: oneOf(['per-key']),
  });
  const { maxBatchSize = Infinity, window = 0, scheduler } = given;
  const afterWindow = (send: () => void): Subscription | undefined =>
    window || scheduler ? after(scheduler ?? asyncScheduler, window, send) : afterMicrotasks(send);
  /** The batches that are gathering keys. Caches with different ideas of identity cannot share one. */
  const gathering = new Map<KeyOf<K> | undefined, Gathering<K, V>>();

  const loader = (key: K): Observable<V> =>
    new Observable<V>((subscriber) => {
      const { load } = running;
      // The cache's `keyOf` is no use for a key that the loader has made up from its own.
      const cacheKeyOf = load && isSameKey(load.flight.key, key) ? (load.keyOf as KeyOf<K>) : undefined;
      const keyOf = given.keyOf ?? cacheKeyOf;
      const id = keyOf ? keyOf(key) : key;
      const now = (scheduler ?? asyncScheduler).now();
      // The timer may have died with a serverless request.
      if (now > (gathering.get(keyOf)?.until ?? Infinity)) gathering.get(keyOf)!.send();
      const open = gathering.get(keyOf);
      if (open) {
        open.batch.add(id, key, subscriber, load);
        if (open.batch.size >= maxBatchSize) open.send();
        return;
      }

      const batch = new Batch(loadMany, {
        keyOf,
        byReference: !!load && !load.keyOf,
        errorsPerKey: given.errors === 'per-key',
      });
      const timer = new Subscription(() => gathering.delete(keyOf));
      const send = (): void => {
        timer.unsubscribe();
        batch.send();
      };
      gathering.set(keyOf, { batch, until: window ? now + window : Infinity, send });
      batch.work.add(timer);
      batch.add(id, key, subscriber, load);
      if (batch.size >= maxBatchSize) send();
      else timer.add(afterWindow(send));
    });
  batchedLoaders.add(loader);
  return loader;
}
