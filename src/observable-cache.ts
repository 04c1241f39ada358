import { defer, type Observable } from 'rxjs';
import * as edits from './calls/edits';
import { Engine } from './engine';
import { attachEngine, engineOf, step } from './engine-access';
import type { CacheEvent, Eviction } from './events';
import { toPromise } from './calls/get-async';
import { allEntries, describe, dump, type KeyDescription, rankedEntries, toPairs } from './calls/inspection';
import { checkAmount, checkCount, checkFunction, checkIterable, checkString, rule } from './internal/checks';
import type { Loader } from './loader';
import { gather } from './loading/gather';
import { type CacheOptions, checkEntry, type EntryOptions, toSettings } from './options';
import { type CacheSelection, checkSelection } from './selection';
import { type CacheStats, noStats } from './stats';
import { ABSENT } from './storage/absent';
import { type CacheDump, checkDump } from './storage/dump';
import { filledSlots } from './storage/snapshots';
import { NO_SLOT } from './storage/store';
import * as streams from './calls/streams';
import type { WatchState } from './watching/watch';
import type { Update } from './writing/mutation-line';
import { transact, type Transaction } from './writing/transaction';

const checkPair = /* @__PURE__ */ rule('a [key, value] pair', Array.isArray);

/**
 * A keyed cache whose concurrent subscribers share one load. Its Observables do nothing until subscribed,
 * and look the key up afresh each time.
 *
 * @example
 * const users = new ObservableCache({
 *   load: (id: string) => http.get<User>(`/users/${id}`),
 *   expireAfterWrite: 5 * 60_000,
 * });
 * users.get('42').subscribe(show);
 *
 * @typeParam Previous - Never written out: it lets `V` be inferred from a loader that reads its context.
 */
export class ObservableCache<K, V, Previous = NoInfer<V>> implements Iterable<[K, V]> {
  /** @throws A `TypeError` or `RangeError` that names a bad option. */
  constructor(options: CacheOptions<K, V, Previous> = {}) {
    attachEngine(this, new Engine(toSettings(options as unknown as CacheOptions<K, V>)));
  }

  /** Each stored value, once, as it leaves. */
  get evictions$(): Observable<Eviction<K, V>> {
    return engineOf(this).reporter.evictions.stream;
  }

  /** Hits, misses, writes, loads, evictions and tier errors, as they happen. */
  get events$(): Observable<CacheEvent<K, V>> {
    return engineOf(this).reporter.events.stream;
  }

  /**
   * Emits the key's value and completes: synchronously on a hit, or else after a load that all subscribers
   * share. Completes empty if the key is absent. `load` replaces the cache's loader for this call.
   */
  get(key: K, load?: Loader<K, V>, entry?: EntryOptions): Observable<V> {
    return streams.get(engineOf(this), key, load, entry);
  }

  /** `get` as a promise: of the value, or of `undefined` if absent. Aborting rejects it, and leaves the flight. */
  getAsync(key: K, options: { signal?: AbortSignal } = {}): Promise<V | undefined> {
    return toPromise(this.get(key), options);
  }

  /** Emits one `Map` of the keys' values, in the order asked and without those that are absent. */
  getMany(keys: Iterable<K>): Observable<Map<K, V>> {
    let list: K[] | undefined;
    // An iterator can be read only once, so it is kept for later subscriptions.
    return defer(() => {
      engineOf(this).assertOpen();
      checkIterable(keys, 'keys');
      return gather((list ??= [...new Set(keys)]), (key) => this.get(key));
    });
  }

  /**
   * Emits the current or loaded value, then each new one. Errors only if its first load fails. While it is
   * watched, a key is outside the size bound, refreshes on schedule, and reloads when expired or invalidated.
   */
  watch(key: K, load?: Loader<K, V>, entry?: EntryOptions): Observable<V> {
    return streams.watch(engineOf(this), key, load, entry);
  }

  /** Like `watch`, but emits the key's whole state, loading and failure included, and never errors. */
  watchState(key: K, load?: Loader<K, V>, entry?: EntryOptions): Observable<WatchState<V>> {
    return streams.watchState(engineOf(this), key, load, entry);
  }

  /** Loads anew while readers keep the old value, and emits the new one. It supersedes an earlier load. */
  refresh(key: K, load?: Loader<K, V>): Observable<V> {
    return streams.refresh(engineOf(this), key, load);
  }

  /**
   * Asynchronous read-modify-write; emits the result. Calls on one key run one at a time, in order, after
   * any load in flight. A failure changes nothing, and an overlapping `set` or removal wins.
   */
  mutate(key: K, update: Update<V>): Observable<V> {
    return streams.mutate(engineOf(this), key, update);
  }

  /** Emits once when the writes so far have reached the tier, or fails if they cannot. */
  flush(): Observable<void> {
    return streams.flush(engineOf(this));
  }

  /** The stored value. It counts as a read and may start a refresh, but never a first load. */
  getIfPresent(key: K): V | undefined {
    const engine = engineOf(this);
    const slot = engine.quickHit(key);
    return slot === NO_SLOT ? engine.getIfPresent(key) : (engine.store.values[slot] as V);
  }

  /** The stored value, with no effect on statistics, recency or refresh. */
  peek(key: K): V | undefined {
    return engineOf(this).handOut(step(this, (engine) => engine.peek(key)));
  }

  /** Whether a value is stored. It does not count as a read. */
  has(key: K): boolean {
    return step(this, (engine) => engine.peek(key) !== ABSENT);
  }

  /** A key's deadlines, tags and users; `undefined` if it has no value, load or watcher. It does not count as a read. */
  describe(key: K): KeyDescription | undefined {
    return step(this, (engine) => describe(engine, key));
  }

  /** Whether any key holds this value, by `Object.is`. It looks at every entry. */
  hasValue(value: V): boolean {
    return step(this, ({ store }) => filledSlots(store).some((slot) => Object.is(store.values[slot], value)));
  }

  /** Stores a value. Waiters on the key get it now, and their load is cancelled. */
  set(key: K, value: V, entry?: EntryOptions): this {
    const engine = engineOf(this);
    engine.news.step(() =>
      engine.writes.put(...engine.writes.prepare(engine.identify(key), key, value, checkEntry(entry))),
    );
    return this;
  }

  /** Stores all the entries as one step, or none if one is refused. */
  setAll(entries: Iterable<readonly [K, V]>): this {
    checkIterable(entries, 'entries');
    this.transaction((tx) => {
      for (const pair of entries) {
        checkPair(pair, 'each entry');
        tx.set(pair[0], pair[1]);
      }
    });
    return this;
  }

  /** Stores the value if the key has none, and returns whether it did. */
  setIfAbsent(key: K, value: V): boolean {
    return step(this, (engine) => edits.setIf(engine, key, value, (current) => current === ABSENT));
  }

  /** Stores the value if the key has one, and returns whether it did. */
  replace(key: K, value: V): boolean {
    return step(this, (engine) => edits.setIf(engine, key, value, (current) => current !== ABSENT));
  }

  /** Stores the value if the key holds `expected`, by `Object.is`, and returns whether it did. */
  compareAndSet(key: K, expected: V, value: V): boolean {
    return step(this, (engine) => edits.setIf(engine, key, value, (current) => Object.is(current, expected)));
  }

  /** Deletes the key if it holds `expected`, by `Object.is`, and returns whether it did. */
  compareAndDelete(key: K, expected: V): boolean {
    return step(this, (engine) => edits.holds(engine, key, expected) && this.delete(key));
  }

  /** Stores and returns what `next` makes of the current value. `undefined` leaves the key absent. */
  compute(key: K, next: (current: V | undefined) => V | undefined): V | undefined {
    return step(this, (engine) => edits.compute(engine, key, next));
  }

  /** Reads the key, and on a miss stores and returns what `create` makes. `undefined` stores nothing. */
  computeIfAbsent(key: K, create: (key: K) => V | undefined): V | undefined {
    return step(this, (engine) => edits.computeIfAbsent(engine, key, create));
  }

  /** Stores and returns `value`, or `combine(old, value)` if the key has one. `undefined` leaves it absent. */
  merge(key: K, value: V, combine: (old: V, value: V) => V | undefined): V | undefined {
    return step(this, (engine) => edits.merge(engine, key, value, combine));
  }

  /** Runs a synchronous function on a draft, and commits that as one step. On a throw nothing changes. */
  transaction<R>(body: (tx: Transaction<K, V>) => R): R {
    checkFunction(body, 'a transaction');
    return step(this, (engine) => transact(engine, engine.store, engine.writes, body));
  }

  /** Removes the key, and returns whether it had a value. Its watchers become `'absent'` and do not reload. */
  delete(key: K): boolean {
    return step(this, (engine) => engine.writes.remove(engine.identify(key), 'deleted'));
  }

  /** Removes everything. Watchers become `'absent'` and do not reload. */
  clear(): void {
    step(this, ({ writes }) => writes.removeAll('deleted'));
  }

  /** Removes the key, which reloads if it is watched. */
  invalidate(key: K): void {
    step(this, (engine) => engine.writes.remove(engine.identify(key), 'invalidated'));
  }

  /** Removes everything; watched keys reload. */
  invalidateAll(): void {
    step(this, ({ writes }) => writes.removeAll('invalidated'));
  }

  /** Invalidates each entry with any of these tags, and each load in flight whose result turns out to have one. */
  invalidateTags(...tags: string[]): void {
    for (const tag of tags) checkString(tag, 'each tag');
    step(this, ({ writes }) => writes.invalidateTags(tags));
  }

  /** Invalidates each entry that matches, and each load in flight whose result turns out to. */
  invalidateWhere(predicate: (value: V, key: K) => boolean): void {
    checkFunction(predicate, 'predicate');
    step(this, ({ writes }) => writes.invalidateWhere(predicate));
  }

  /**
   * Makes the selected entries, or all, due for a refresh, and keeps their values meanwhile. Watched keys refresh now,
   * and the others at their next read.
   */
  revalidate(selection?: CacheSelection<K, V>): void {
    const checked = selection === undefined ? undefined : checkSelection(selection);
    step(this, ({ revalidation }) => revalidation.revalidate(checked));
  }

  /** The number of unexpired entries. */
  get size(): number {
    return step(this, ({ store }) => {
      store.sweep();
      return store.size;
    });
  }

  /** The total weight of the unexpired entries; without `weigh`, their number. */
  get weight(): number {
    return step(this, ({ store }) => {
      store.sweep();
      return store.weight;
    });
  }

  /** The bound: `maxSize` or `maxWeight`, or the last `resize`. */
  get capacity(): number {
    return engineOf(this).store.bound.capacity;
  }

  /** Changes the bound. Shrinking evicts at once. */
  resize(capacity: number): void {
    step(this, ({ store }) => {
      (store.bound.byWeight ? checkAmount : checkCount)(capacity, 'capacity');
      store.resize(capacity);
    });
  }

  /** Iterates over a snapshot of the keys, in order of insertion. */
  keys(): IterableIterator<K> {
    return step(this, allEntries)
      .map(({ key }) => key)
      .values();
  }

  /** Iterates over a snapshot of the values. */
  values(): IterableIterator<V> {
    return [...this].map(([, value]) => value).values();
  }

  /** Iterates over a snapshot of the `[key, value]` pairs. */
  entries(): IterableIterator<[K, V]> {
    return step(this, (engine) => toPairs(engine, allEntries(engine))).values();
  }

  /** The same as `entries()`. */
  [Symbol.iterator](): IterableIterator<[K, V]> {
    return this.entries();
  }

  /** Up to `limit` entries, from the next to be evicted. */
  coldest(limit: number = Infinity): Map<K, V> {
    return step(this, (engine) => new Map(toPairs(engine, rankedEntries(engine, 'coldest', limit))));
  }

  /** Up to `limit` entries, from the last to be evicted. */
  hottest(limit: number = Infinity): Map<K, V> {
    return step(this, (engine) => new Map(toPairs(engine, rankedEntries(engine, 'hottest', limit))));
  }

  /** The entries with their order, tags and deadlines, as plain data for `restore`. */
  dump(): CacheDump<K, V> {
    return step(this, dump);
  }

  /** Stores a dump's entries, less those that have expired since. It refuses a malformed or newer dump whole. */
  restore(dump: CacheDump<K, V>): void {
    checkDump(dump);
    step(this, ({ writes }) => writes.restore(dump.entries));
  }

  /** A snapshot of the statistics. */
  stats(): CacheStats {
    const { counts } = engineOf(this).reporter;
    return { ...counts, hitRate: counts.hits / (counts.hits + counts.misses) || 0 };
  }

  /** Zeroes the statistics, and returns the figures that it cleared. */
  resetStats(): CacheStats {
    const cleared = this.stats();
    engineOf(this).reporter.counts = noStats();
    return cleared;
  }

  /** Drops what has expired, now. */
  cleanUp(): void {
    step(this, ({ store }) => store.sweep());
  }

  /** Cancels loads and timers, evicts everything as `'deleted'` and completes every stream. A tier keeps its data. */
  dispose(): void {
    step(this, (engine) => engine.dispose());
  }

  /**
   * Disposes the cache, and resolves when its tier has the last changes and the leases are given back. It rejects,
   * once all that is done, if a write was lost.
   */
  close(): Promise<void> {
    this.dispose();
    return engineOf(this).closing!;
  }

  /** The same as `close()`, for `await using`, but it never rejects. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close().catch(() => {});
  }

  /** The same as `dispose()`, for `using`. */
  [Symbol.dispose](): void {
    this.dispose();
  }

  /** Has Vue keep the cache as it is, rather than wrap it, and all that it holds, in reactive proxies. */
  protected get __v_skip(): boolean {
    return true;
  }
}
