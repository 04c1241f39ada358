import {
  asapScheduler,
  asyncScheduler,
  defer,
  Observable,
  type SchedulerLike,
  type Subscriber,
  type Subscription,
  takeLast,
  tap,
} from 'rxjs';
import { after } from '../expiry/after';
import { checkFunction, checkLimit, checkOptions, numeric, rule } from '../internal/checks';
import { isolate } from '../internal/news';
import type { LoadResult } from '../loader';
import { CACHE_CHECKS } from '../options';
import { Context, toObservable } from './context';

/** The options of `batched`. */
export interface BatchOptions {
  /** The most keys in one call. A full batch goes at once. Default: no limit. */
  maxBatchSize?: number;
  /** Milliseconds to gather keys for, from the first. Default: until the next microtask. */
  window?: number;
  /** Times the window. Default `asyncScheduler`. */
  scheduler?: SchedulerLike;
}

type LoadMany<K, V> = (keys: K[], context: { readonly signal: AbortSignal }) => LoadResult<ReadonlyMap<K, V>>;

/** The keys of one call, and who waits for each. */
class Batch<K, V> {
  readonly waiters = new Map<K, Set<Subscriber<V>>>();
  readonly #context = new Context<V>();
  /** Its timer while it gathers keys, and then its call. */
  work?: Subscription;
  #settled = false;

  send(loadMany: LoadMany<K, V>): void {
    let found: ReadonlyMap<K, V> | undefined;
    const settle = (answer: (subscriber: Subscriber<V>, key: K) => void): void => {
      this.#settled = true;
      for (const [key, waiters] of this.waiters)
        for (const waiter of waiters) isolate(() => answer(waiter, key));
    };
    const fail = (error: unknown): void => settle((subscriber) => subscriber.error(error));
    const checkMap = rule<Partial<Map<K, V>> | null>('a Map', (map) => map?.get && map.has);
    this.work?.unsubscribe();
    this.work = defer(() => toObservable(loadMany([...this.waiters.keys()], this.#context)))
      .pipe(
        takeLast(1),
        tap((map) => checkMap(map, 'the result of a batch')),
      )
      .subscribe({
        next: (map) => (found = map),
        error: fail,
        complete: () =>
          settle((subscriber, key) => {
            if (found?.has(key)) subscriber.next(found.get(key) as V);
            subscriber.complete();
          }),
      });
    if (!this.waiters.size) this.work.unsubscribe();
  }

  leave(key: K, subscriber: Subscriber<V>): void {
    const waiters = this.waiters.get(key)!;
    waiters.delete(subscriber);
    if (!waiters.size) this.waiters.delete(key);
    if (this.waiters.size || this.#settled) return;
    this.#context.abort();
    this.work?.unsubscribe();
  }
}

/**
 * Makes a loader that gathers the misses of one microtask, or of `window`, into one call of `loadMany`.
 * A key missing from the resulting `Map` is absent. The call is cancelled when all its keys are abandoned.
 *
 * @example
 * const users = new ObservableCache({ load: batched((ids: string[]) => api.usersById(ids)) });
 */
export function batched<K, V>(
  loadMany: (keys: K[], context: { readonly signal: AbortSignal }) => LoadResult<ReadonlyMap<K, V>>,
  options: BatchOptions = {},
): (key: K) => Observable<V> {
  checkFunction(loadMany, 'loadMany');
  const {
    maxBatchSize = Infinity,
    window = 0,
    scheduler = window ? asyncScheduler : asapScheduler,
  } = checkOptions(options, {
    maxBatchSize: checkLimit,
    window: numeric('a finite number, 0 or more', (time) => time >= 0 && time < Infinity),
    scheduler: CACHE_CHECKS.scheduler,
  });
  let open: Batch<K, V> | undefined;

  return (key) =>
    new Observable<V>((subscriber) => {
      const fresh = !open?.waiters.size;
      const batch = (open = fresh ? new Batch<K, V>() : open!);
      const send = (): void => {
        open = undefined;
        batch.send(loadMany);
      };
      batch.waiters.set(key, (batch.waiters.get(key) ?? new Set<Subscriber<V>>()).add(subscriber));
      subscriber.add(() => batch.leave(key, subscriber));
      if (batch.waiters.size >= maxBatchSize) send();
      else if (fresh) {
        const timer = after(scheduler, window, send);
        batch.work ??= timer;
      }
    });
}
