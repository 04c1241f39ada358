import { defer, map, Observable, of, type Subscriber } from 'rxjs';
import { Engine } from './engine';
import type { CacheEvent, Eviction } from './events';
import { checkAmount, checkCount, checkFunction, checkIterable, checkString, rule } from './internal/checks';
import type { Loader } from './loader';
import { gather } from './loading/gather';
import { Lookup } from './lookup';
import { type CacheOptions, checkEntry, type EntryOptions, toSettings } from './options';
import { type CacheStats, noStats } from './stats';
import { ABSENT, type Found, type Maybe, MISS } from './storage/absent';
import { type CacheDump, checkDump, toDump } from './storage/dump';
import { saveTerms } from './storage/saved-terms';
import { filledSlots, rankedSlots } from './storage/snapshots';
import { NO_SLOT } from './storage/store';
import { toStates, toValues } from './watching/views';
import type { WatchState } from './watching/watch';
import { Mutation, type Update } from './writing/mutation-line';
import { transact, type Transaction } from './writing/transaction';

const checkPair = rule('a [key, value] pair', Array.isArray);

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
  readonly #engine: Engine<K, V>;

  /** @throws A `TypeError` or `RangeError` that names a bad option. */
  constructor(options: CacheOptions<K, V, Previous> = {}) {
    this.#engine = new Engine(toSettings(options as unknown as CacheOptions<K, V>));
  }

  /** Each stored value, once, as it leaves. */
  get evictions$(): Observable<Eviction<K, V>> {
    return this.#engine.reporter.evictions.stream;
  }

  /** Hits, misses, writes, loads, evictions and tier errors, as they happen. */
  get events$(): Observable<CacheEvent<K, V>> {
    return this.#engine.reporter.events.stream;
  }

  /**
   * Emits the key's value and completes: synchronously on a hit, or else after a load that all subscribers
   * share. Completes empty if the key is absent. `load` replaces the cache's loader for this call.
   */
  get(key: K, load?: Loader<K, V>, entry?: EntryOptions): Observable<V> {
    return this.#copied(new Lookup(this.#engine, key, load, entry));
  }

  /** Emits one `Map` of the keys' values, in the order asked and without those that are absent. */
  getMany(keys: Iterable<K>): Observable<Map<K, V>> {
    let list: K[] | undefined;
    // An iterator can be read only once, so it is kept for later subscriptions.
    return defer(() => {
      this.#engine.assertOpen();
      checkIterable(keys, 'keys');
      return gather((list ??= [...new Set(keys)]), (key) => this.get(key));
    });
  }

  /**
   * Emits the current or loaded value, then each new one. Errors only if its first load fails. While it is
   * watched, a key is outside the size bound, refreshes on schedule, and reloads when expired or invalidated.
   */
  watch(key: K, load?: Loader<K, V>, entry?: EntryOptions): Observable<V> {
    return toValues(this.#states(key, load, entry, true), (value) => this.#engine.copy(value));
  }

  /** Like `watch`, but emits the key's whole state, loading and failure included, and never errors. */
  watchState(key: K, load?: Loader<K, V>, entry?: EntryOptions): Observable<WatchState<V>> {
    return toStates(this.#states(key, load, entry, false), (value) => this.#engine.copy(value));
  }

  /** Loads anew while readers keep the old value, and emits the new one. It supersedes an earlier load. */
  refresh(key: K, load?: Loader<K, V>): Observable<V> {
    const engine = this.#engine;
    return this.#copied(
      this.#stream((subscriber) => {
        const request = engine.request(key, load, undefined);
        checkFunction(request.load, 'the loader for refresh');
        engine.flights.assertAcyclic(request);
        engine.flights.wait(request, subscriber, 'refresh');
      }),
    );
  }

  /**
   * Asynchronous read-modify-write; emits the result. Calls on one key run one at a time, in order, after
   * any load in flight. A failure changes nothing, and an overlapping `set` or removal wins.
   */
  mutate(key: K, update: Update<V>): Observable<V> {
    const engine = this.#engine;
    return this.#copied(
      this.#stream((subscriber) => {
        checkFunction(update, 'update');
        const request = { ...engine.request(key, undefined, undefined), load: undefined };
        engine.mutations.add(new Mutation(request, update, subscriber));
      }),
    );
  }

  /** Emits once when the writes so far have reached the tier, or fails if they cannot. */
  flush(): Observable<void> {
    return defer(() => {
      this.#engine.assertOpen();
      return this.#engine.tier?.flush() ?? of(undefined);
    });
  }

  /** The stored value. It counts as a read and may start a refresh, but never a first load. */
  getIfPresent(key: K): V | undefined {
    const engine = this.#engine;
    const slot = engine.quickHit(key);
    if (slot !== NO_SLOT) return engine.store.values[slot] as V;
    return this.#handOut(engine.read(engine.identify(key), key));
  }

  /** The stored value, with no effect on statistics, recency or refresh. */
  peek(key: K): V | undefined {
    return this.#handOut(this.#look(key));
  }

  /** Whether a value is stored. It does not count as a read. */
  has(key: K): boolean {
    return this.#step(() => this.#look(key) !== ABSENT);
  }

  /** Whether any key holds this value, by `Object.is`. It looks at every entry. */
  hasValue(value: V): boolean {
    return this.#step(({ store }) => filledSlots(store).some((slot) => Object.is(store.values[slot], value)));
  }

  /** Stores a value. Waiters on the key get it now, and their load is cancelled. */
  set(key: K, value: V, entry?: EntryOptions): this {
    const engine = this.#engine;
    engine.writes.put(engine.identify(key), key, value, engine.store.draft(key, value, checkEntry(entry)));
    engine.news.flush();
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
    return this.#setIf(key, value, (current) => current === ABSENT);
  }

  /** Stores the value if the key has one, and returns whether it did. */
  replace(key: K, value: V): boolean {
    return this.#setIf(key, value, (current) => current !== ABSENT);
  }

  /** Stores the value if the key holds `expected`, by `Object.is`, and returns whether it did. */
  compareAndSet(key: K, expected: V, value: V): boolean {
    return this.#setIf(key, value, (current) => Object.is(current, expected));
  }

  /** Deletes the key if it holds `expected`, by `Object.is`, and returns whether it did. */
  compareAndDelete(key: K, expected: V): boolean {
    return this.#step(() => Object.is(this.#look(key), expected) && this.delete(key));
  }

  /** Stores and returns what `next` makes of the current value. `undefined` leaves the key absent. */
  compute(key: K, next: (current: V | undefined) => V | undefined): V | undefined {
    return this.#edit(key, next, (id, current) => this.#apply(id, key, next(this.#handOut(current))));
  }

  /** Reads the key, and on a miss stores and returns what `create` makes. `undefined` stores nothing. */
  computeIfAbsent(key: K, create: (key: K) => V | undefined): V | undefined {
    return this.#edit(key, create, (id) => {
      const current = this.#engine.read(id, key);
      if (current !== MISS && current !== ABSENT) return this.#handOut(current);
      const value = create(key);
      return value === undefined ? value : this.#apply(id, key, value);
    });
  }

  /** Stores and returns `value`, or `combine(old, value)` if the key has one. `undefined` leaves it absent. */
  merge(key: K, value: V, combine: (old: V, value: V) => V | undefined): V | undefined {
    return this.#edit(key, combine, (id, old) =>
      this.#apply(id, key, old === ABSENT ? value : combine(this.#engine.copy(old), value)),
    );
  }

  /** Runs a synchronous function on a draft, and commits that as one step. On a throw nothing changes. */
  transaction<R>(body: (tx: Transaction<K, V>) => R): R {
    checkFunction(body, 'a transaction');
    return this.#step((engine) => transact(engine, engine.store, engine.writes, body));
  }

  /** Removes the key, and returns whether it had a value. Its watchers become `'absent'` and do not reload. */
  delete(key: K): boolean {
    return this.#step((engine) => engine.writes.remove(engine.identify(key), 'deleted'));
  }

  /** Removes everything. Watchers become `'absent'` and do not reload. */
  clear(): void {
    this.#step(({ writes }) => writes.removeAll('deleted'));
  }

  /** Removes the key, which reloads if it is watched. */
  invalidate(key: K): void {
    this.#step((engine) => engine.writes.remove(engine.identify(key), 'invalidated'));
  }

  /** Removes everything; watched keys reload. */
  invalidateAll(): void {
    this.#step(({ writes }) => writes.removeAll('invalidated'));
  }

  /** Invalidates each entry with any of these tags, and each load in flight whose result turns out to have one. */
  invalidateTags(...tags: string[]): void {
    for (const tag of tags) checkString(tag, 'each tag');
    this.#step(({ writes }) => writes.invalidateTags(tags));
  }

  /** Invalidates each entry that matches, and each load in flight whose result turns out to. */
  invalidateWhere(predicate: (value: V, key: K) => boolean): void {
    checkFunction(predicate, 'predicate');
    this.#step(({ writes }) => writes.invalidateWhere(predicate));
  }

  /** The number of unexpired entries. */
  get size(): number {
    return this.#step(({ store }) => (store.sweep(), store.size));
  }

  /** The total weight of the unexpired entries; without `weigh`, their number. */
  get weight(): number {
    return this.#step(({ store }) => (store.sweep(), store.weight));
  }

  /** The bound: `maxSize` or `maxWeight`, or the last `resize`. */
  get capacity(): number {
    return this.#engine.store.bound.capacity;
  }

  /** Changes the bound. Shrinking evicts at once. */
  resize(capacity: number): void {
    this.#step(({ store }) => {
      (store.bound.byWeight ? checkAmount : checkCount)(capacity, 'capacity');
      store.resize(capacity);
    });
  }

  /** Iterates over a snapshot of the keys, in order of insertion. */
  keys(): IterableIterator<K> {
    return this.#step(({ store }) => filledSlots(store).map((slot) => store.keys[slot])).values();
  }

  /** Iterates over a snapshot of the values. */
  values(): IterableIterator<V> {
    return [...this].map(([, value]) => value).values();
  }

  /** Iterates over a snapshot of the `[key, value]` pairs. */
  entries(): IterableIterator<[K, V]> {
    return this.#step(({ store }) => this.#pairs(filledSlots(store))).values();
  }

  /** The same as `entries()`. */
  [Symbol.iterator](): IterableIterator<[K, V]> {
    return this.entries();
  }

  /** Up to `limit` entries, from the next to be evicted. */
  coldest(limit: number = Infinity): Map<K, V> {
    return this.#step(() => new Map(this.#pairs(this.#ranked(false, limit))));
  }

  /** Up to `limit` entries, from the last to be evicted. */
  hottest(limit: number = Infinity): Map<K, V> {
    return this.#step(() => new Map(this.#pairs(this.#ranked(true, limit))));
  }

  /** The entries with their order, tags and deadlines, as plain data for `restore`. */
  dump(): CacheDump<K, V> {
    return this.#step(({ store, clock }) => {
      const slots = this.#ranked(false, Infinity);
      const saved = slots.map((slot) => saveTerms(store.terms.read(slot), clock.offset));
      return toDump(this.#pairs(slots), saved);
    });
  }

  /** Stores a dump's entries, less those that have expired since. It refuses a malformed or newer dump whole. */
  restore(dump: CacheDump<K, V>): void {
    checkDump(dump);
    this.#step(({ writes }) => writes.restore(dump.entries));
  }

  /** A snapshot of the statistics. */
  stats(): CacheStats {
    const { counts } = this.#engine.reporter;
    return { ...counts, hitRate: counts.hits / (counts.hits + counts.misses) || 0 };
  }

  /** Zeroes the statistics, and returns the figures that it cleared. */
  resetStats(): CacheStats {
    const cleared = this.stats();
    this.#engine.reporter.counts = noStats();
    return cleared;
  }

  /** Drops what has expired, now. */
  cleanUp(): void {
    this.#step(({ store }) => store.sweep());
  }

  /** Cancels loads and timers, evicts everything as `'deleted'` and completes every stream. A tier keeps its data. */
  dispose(): void {
    this.#step((engine) => engine.dispose());
  }

  /** The same as `dispose()`, for `using`. */
  [Symbol.dispose](): void {
    this.dispose();
  }

  #step<T>(call: (engine: Engine<K, V>) => T): T {
    return this.#engine.news.step(() => call(this.#engine));
  }

  #stream<T>(subscribe: (subscriber: Subscriber<T>) => void): Observable<T> {
    return new Observable((subscriber) => this.#engine.news.step(() => subscribe(subscriber)));
  }

  #copied(values: Observable<V>): Observable<V> {
    const engine = this.#engine;
    return engine.settings.clone ? values.pipe(map((value) => engine.copy(value))) : values;
  }

  #states(
    key: K,
    load: Loader<K, V> | undefined,
    entry: EntryOptions | undefined,
    needsValue: boolean,
  ): Observable<WatchState<V>> {
    const engine = this.#engine;
    return this.#stream((subscriber) =>
      engine.watch(engine.request(key, load, entry), needsValue, subscriber),
    );
  }

  #look(key: K): Maybe<V> {
    return this.#engine.store.peek(this.#engine.identify(key));
  }

  /** Ends a lookup, which may have found something expired. */
  #handOut(value: Found<V>): V | undefined {
    this.#engine.news.flush();
    return value === MISS || value === ABSENT ? undefined : this.#engine.copy(value);
  }

  #ranked(hottestFirst: boolean, limit: number): number[] {
    return rankedSlots(this.#engine.store, this.#engine.watched.all.keys(), hottestFirst, limit);
  }

  #pairs(slots: number[]): [K, V][] {
    const engine = this.#engine;
    const pairs = slots.map((slot) => [engine.store.keys[slot], engine.store.values[slot] as V] as const);
    return pairs.map(([key, value]) => [key, engine.copy(value)]);
  }

  /** Runs a write that depends on the current value, and on the user's function `by`. */
  #edit<R>(key: K, by: unknown, edit: (id: unknown, current: Maybe<V>) => R): R {
    checkFunction(by, 'the last argument');
    return this.#step((engine) => {
      engine.assertOpen();
      const id = engine.identify(key);
      return edit(id, engine.store.peek(id));
    });
  }

  #setIf(key: K, value: V, test: (current: Maybe<V>) => boolean): boolean {
    return this.#edit(key, test, (id, current) => {
      const acts = test(current);
      if (acts) this.#engine.writes.update(id, key, value);
      return acts;
    });
  }

  #apply(id: unknown, key: K, value: V | undefined): V | undefined {
    const engine = this.#engine;
    if (value === undefined) return void engine.writes.remove(id, 'deleted');
    const result = engine.copy(value);
    engine.writes.update(id, key, value);
    return result;
  }
}
