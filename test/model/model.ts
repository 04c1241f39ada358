import { catchError, defer, filter, forkJoin, map, Observable, of, toArray } from 'rxjs';
import { ModelEntries, NONE } from './model-entries';
import { give, ModelFlights, named } from './model-flights';
import { ModelMutations } from './model-mutations';
import { ModelWatches } from './model-watches';

const noCounts = () => ({ hits: 0, misses: 0, loads: 0, loadFailures: 0, loadTime: 0, evictions: 0 });

/**
 * The contract of `ObservableCache`, written the slow way: lists and scans, with no index, heap or running
 * total. It shares no code with the cache. Where the contract allows several outcomes (which of two entries
 * expires first, whom a large adaptive cache evicts) it asks `choices`, and accepts only a legal answer.
 */
export class Model {
  counts = noCounts();
  listeners = { evictions: [], events: [] };
  news = [];
  depth = 0;
  stamps = 0;

  constructor(options, choices) {
    this.options = options;
    this.choices = choices;
    this.entries = new ModelEntries(options, this, choices);
    this.flights = new ModelFlights(options, this);
    this.watches = new ModelWatches(options, this);
    this.mutations = new ModelMutations(this);
    this.evictions$ = this.channel('evictions');
    this.events$ = this.channel('events');
  }

  // State first, then news.

  call(change) {
    this.depth++;
    try {
      return change();
    } finally {
      this.watches.review();
      while (this.depth === 1 && this.news.length) {
        this.news.shift()();
        this.watches.review();
      }
      if (--this.depth === 0) this.setAlarm();
    }
  }

  post(job) {
    this.news.push(job);
  }

  stream(subscribe) {
    return new Observable((subscriber) => void this.call(() => subscribe(subscriber)));
  }

  channel(name) {
    return new Observable((subscriber) => {
      if (this.disposed) return subscriber.complete();
      const others = () => this.listeners[name].filter((other) => other !== subscriber);
      subscriber.add(() => this.call(() => (this.listeners[name] = others())));
      this.call(() => this.listeners[name].push(subscriber));
    });
  }

  announce(event, name = 'events') {
    for (const listener of this.listeners[name]) this.post(() => listener.next(event));
  }

  departed({ id, key, value }, cause) {
    if (value === NONE) return;
    if (cause === 'size' || cause === 'expired') this.counts.evictions++;
    this.announce({ key, value, cause }, 'evictions');
    this.announce({ type: 'eviction', key, value, cause });
    if (cause === 'expired') this.watches.edit(id, this.watches.get(id)?.failure ? {} : { stale: true });
  }

  written(entry, kept) {
    entry.since = this.stamp();
    this.watches.restart(entry.id, { unstored: kept ? undefined : entry });
  }

  // Time.

  get now() {
    return this.options.scheduler.now();
  }

  /** A number that is greater than all before it. */
  stamp() {
    return ++this.stamps;
  }

  after(delay, work, label) {
    if (delay < Infinity) return this.options.scheduler.schedule(() => this.call(work), delay, label);
  }

  setAlarm() {
    const { entries, watches, listeners } = this;
    this.alarm?.unsubscribe();
    if (!listeners.evictions.length && !listeners.events.length && !watches.size) return;
    const next = Math.min(
      ...[...entries.all.values()].map((entry) => entries.deadline(entry)),
      ...[...watches.values()].map(({ due }) => due),
    );
    this.alarm = this.after(Math.max(0, next - this.now), () => (entries.sweep(), watches.ring()), 'expiry');
  }

  // What all methods share.

  idOf(key) {
    return this.options.keyOf ? this.options.keyOf(key) : key;
  }

  copy(value) {
    return this.options.clone ? this.options.clone(value) : value;
  }

  handOut(value) {
    return value === NONE ? undefined : this.copy(value);
  }

  assertOpen() {
    if (this.disposed) throw named('CacheDisposedError');
  }

  assertAcyclic(id) {
    if (this.flights.loading.includes(id)) throw named('CyclicLoadError');
  }

  request(key, load = this.options.load, own) {
    this.assertOpen();
    return { id: this.idOf(key), key, load, own };
  }

  read(request) {
    const { id, key, load } = request;
    const entry = this.entries.find(id);
    this.counts[entry ? 'hits' : 'misses']++;
    this.announce({ type: entry ? 'hit' : 'miss', key });
    if (!entry) return undefined;
    this.entries.read(entry);
    if (entry.refreshAt <= this.now && load) {
      this.flights.endIfOverdue(id);
      if (!this.flights.of(id)) this.flights.openLater(request, 'background');
    }
    return entry;
  }

  write(entry) {
    this.assertOpen();
    this.mutations.overtake(entry.id);
    this.flights.overtakeByWrite(entry.id, entry.value);
    this.entries.put(entry);
  }

  update(id, key, value) {
    this.write(this.entries.describe(id, key, value, this.entries.find(id)?.own));
  }

  remove(id, cause) {
    const entry = this.entries.find(id);
    this.mutations.overtake(id);
    this.flights.overtakeByRemoval(id);
    if (entry) this.entries.remove(entry, cause);
    this.watches.restart(id, { stale: cause === 'invalidated' });
    return entry !== undefined && entry.value !== NONE;
  }

  removeAll(cause) {
    const { entries, flights, watches, mutations } = this;
    entries.sweep();
    const loading = flights.all.filter(({ overtaken }) => !overtaken).map(({ id }) => id);
    const ids = [...entries.all.keys(), ...loading, ...watches.keys(), ...mutations.keys()];
    for (const id of ids) this.remove(id, cause);
  }

  removeMatching(stored, matches) {
    const unstored = [...this.watches.values()].flatMap((watch) => watch.unstored ?? []);
    const matched = [...stored, ...unstored.sort((a, b) => a.since - b.since).filter(matches)];
    const doubt = { matches, cast: this.stamp() };
    for (const flight of this.flights.all) flight.doubts?.push(doubt);
    this.mutations.doubt(doubt);
    for (const { id } of matched) this.remove(id, 'invalidated');
  }

  // Streams.

  valueStream(subscribe) {
    return this.stream(subscribe).pipe(map((value) => this.copy(value)));
  }

  get(key, load, own) {
    return this.valueStream((subscriber) => {
      const request = this.request(key, load, own);
      const entry = this.read(request);
      if (entry) return give(subscriber, entry.value);
      this.assertAcyclic(request.id);
      this.flights.wait(request, subscriber, false);
    });
  }

  getMany(keys) {
    return defer(() => {
      this.assertOpen();
      const pairs = [...new Set(keys)].map((key) =>
        this.get(key).pipe(
          map((value) => [key, value]),
          toArray(),
        ),
      );
      return pairs.length ? forkJoin(pairs).pipe(map((found) => new Map(found.flat()))) : of(new Map());
    });
  }

  refresh(key, load) {
    return this.valueStream((subscriber) => {
      const request = this.request(key, load);
      if (!request.load) throw named('TypeError');
      this.assertAcyclic(request.id);
      this.flights.wait(request, subscriber, true);
    });
  }

  mutate(key, update) {
    return this.valueStream((subscriber) => this.mutations.add(this.request(key, null), update, subscriber));
  }

  states(key, load, own, needsValue) {
    return this.stream((subscriber) => {
      const request = this.request(key, load, own);
      const entry = this.read(request);
      if (!entry && (needsValue || !this.flights.owing(request.id))) this.assertAcyclic(request.id);
      this.watches.add(request, entry, subscriber);
    });
  }

  watch(key, load, own) {
    return defer(() => {
      const seen = [];
      const isNewValue = (state) => {
        const before = seen.at(-1);
        const inFirstLoad = before && seen.every(({ status }) => status === 'loading');
        seen.push(state);
        if ('value' in state) return !(before && 'value' in before && Object.is(before.value, state.value));
        if (inFirstLoad && state.status === 'error') throw state.error;
        return false;
      };
      return this.states(key, load, own, true).pipe(
        filter(isNewValue),
        map(({ value }) => this.copy(value)),
      );
    });
  }

  watchState(key, load, own) {
    return this.states(key, load, own, false).pipe(
      map((state) => ('value' in state ? { ...state, value: this.copy(state.value) } : state)),
      catchError((error) => of({ status: 'error', error })),
    );
  }

  // Synchronous methods.

  getIfPresent(key) {
    const request = { id: this.idOf(key), key, load: this.options.load };
    const entry = this.call(() => this.read(request));
    return entry && this.handOut(entry.value);
  }

  peek(key) {
    const id = this.idOf(key);
    return this.call(() => this.handOut(this.entries.valueOf(id)));
  }

  has(key) {
    return this.call(() => this.entries.valueOf(this.idOf(key)) !== NONE);
  }

  hasValue(value) {
    return this.call(() => this.entries.filled().some((entry) => Object.is(entry.value, value)));
  }

  set(key, value, own) {
    const entry = this.entries.describe(this.idOf(key), key, value, own);
    this.assertOpen();
    this.call(() => this.write(entry));
  }

  setAll(pairs) {
    this.transaction((tx) => pairs.forEach(([key, value]) => tx.set(key, value)));
  }

  edit(key, change) {
    return this.call(() => {
      this.assertOpen();
      const id = this.idOf(key);
      return change(id, this.entries.valueOf(id));
    });
  }

  setIf(key, value, test) {
    return this.edit(key, (id, current) => test(current) && (this.update(id, key, value), true));
  }

  setIfAbsent(key, value) {
    return this.setIf(key, value, (current) => current === NONE);
  }

  replace(key, value) {
    return this.setIf(key, value, (current) => current !== NONE);
  }

  compareAndSet(key, expected, value) {
    return this.setIf(key, value, (current) => Object.is(current, expected));
  }

  compareAndDelete(key, expected) {
    return this.call(() => Object.is(this.entries.valueOf(this.idOf(key)), expected) && this.delete(key));
  }

  apply(id, key, value) {
    if (value === undefined) return void this.remove(id, 'deleted');
    this.update(id, key, value);
    return this.copy(value);
  }

  compute(key, next) {
    return this.edit(key, (id, current) => this.apply(id, key, next(this.call(() => this.handOut(current)))));
  }

  computeIfAbsent(key, create) {
    return this.edit(key, (id, current) => {
      this.read(this.request(key));
      if (current !== NONE) return this.copy(current);
      const value = create(key);
      return value === undefined ? undefined : this.apply(id, key, value);
    });
  }

  merge(key, value, combine) {
    return this.edit(key, (id, old) =>
      this.apply(id, key, old === NONE ? value : combine(this.copy(old), value)),
    );
  }

  transaction(body) {
    const draft = new Map();
    let cleared = false;
    const look = (id) => {
      if (draft.has(id)) return draft.get(id).value;
      return cleared ? NONE : this.entries.valueOf(id);
    };
    const tx = {
      get: (key) => this.handOut(look(this.idOf(key))),
      has: (key) => look(this.idOf(key)) !== NONE,
      set: (key, value, own) => {
        const entry = this.entries.describe(this.idOf(key), key, value, own);
        draft.delete(entry.id);
        draft.set(entry.id, entry);
      },
      delete: (key) => {
        const held = tx.has(key);
        draft.set(this.idOf(key), { value: NONE });
        return held;
      },
      clear: () => {
        draft.clear();
        cleared = true;
      },
    };
    return this.call(() => {
      const result = body(tx);
      this.assertOpen();
      if (cleared) this.removeAll('deleted');
      for (const [id, { value }] of draft) if (value === NONE) this.remove(id, 'deleted');
      for (const entry of draft.values()) if (entry.value !== NONE) this.write(entry);
      return result;
    });
  }

  delete(key) {
    return this.call(() => this.remove(this.idOf(key), 'deleted'));
  }

  clear() {
    this.call(() => this.removeAll('deleted'));
  }

  invalidate(key) {
    this.call(() => this.remove(this.idOf(key), 'invalidated'));
  }

  invalidateAll() {
    this.call(() => this.removeAll('invalidated'));
  }

  invalidateTags(...tags) {
    this.call(() => {
      const entries = [...this.entries.all.values()].sort((a, b) => a.since - b.since);
      const tagged = tags.flatMap((tag) => entries.filter((entry) => entry.tags?.includes(tag)));
      this.removeMatching(tagged, (entry) => entry.tags?.some((tag) => tags.includes(tag)));
    });
  }

  invalidateWhere(predicate) {
    const matches = ({ value, key }) => value !== NONE && predicate(value, key);
    this.call(() => this.removeMatching(this.entries.filled().filter(matches), matches));
  }

  get size() {
    return this.call(() => this.entries.filled().length);
  }

  get weight() {
    return this.call(() => this.entries.filled().reduce((sum, { weight }) => sum + weight, 0));
  }

  get capacity() {
    return this.entries.capacity;
  }

  resize(capacity) {
    this.call(() => {
      this.entries.sweep();
      this.entries.capacity = capacity;
      this.entries.makeRoom();
    });
  }

  pairs(entries) {
    return entries.map(({ key, value }) => [key, this.copy(value)]);
  }

  [Symbol.iterator]() {
    return this.call(() => this.pairs(this.entries.filled())).values();
  }

  keys() {
    return [...this].map(([key]) => key);
  }

  values() {
    return [...this].map(([, value]) => value);
  }

  coldest(limit) {
    return this.call(() => new Map(this.pairs(this.entries.ranked(false).slice(0, limit))));
  }

  hottest(limit) {
    return this.call(() => new Map(this.pairs(this.entries.ranked(true).slice(0, limit))));
  }

  dump() {
    return this.call(() => {
      const entries = this.entries.ranked(false).map((entry) => this.entries.save(entry));
      return { version: 1, size: entries.length, entries };
    });
  }

  restore(dump) {
    this.call(() => {
      this.assertOpen();
      const entries = dump.entries.map(({ key, value, options, ...saved }) => {
        const own =
          options && Object.fromEntries(Object.entries(options).map(([name, v]) => [name, v ?? Infinity]));
        return this.entries.describe(this.idOf(key), key, value, own, saved);
      });
      for (const entry of entries) {
        if (Math.min(entry.expiresAt, entry.endsAt, entry.idleAt) > this.now) this.write(entry);
      }
    });
  }

  stats() {
    const { hits, misses } = this.counts;
    return { ...this.counts, hitRate: hits ? hits / (hits + misses) : 0 };
  }

  resetStats() {
    const stats = this.stats();
    this.counts = noCounts();
    return stats;
  }

  cleanUp() {
    this.call(() => this.entries.sweep());
  }

  dispose() {
    this.call(() => {
      if (this.disposed) return;
      this.disposed = true;
      this.mutations.dispose();
      this.flights.dispose();
      this.removeAll('deleted');
      this.watches.dispose();
      for (const listener of Object.values(this.listeners).flat()) this.post(() => listener.complete());
    });
  }
}
