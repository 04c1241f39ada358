import { NONE } from './model-basics';
import { noCounts } from './model-core';
import { ModelStreams } from './model-streams';

/**
 * The contract of `ObservableCache`, written the slow way: lists and scans, with no index, heap or running
 * total. It shares no code with the cache. Where the contract allows several outcomes (which of two entries
 * expires first, whom a large adaptive cache evicts) it asks `choices`, and accepts only a legal answer.
 *
 * The synchronous methods are here.
 */
export class Model extends ModelStreams {
  getIfPresent(key) {
    const request = this.requestEvenIfDisposed(key, this.options.load);
    return this.call(() => {
      const entry = this.read(request);
      return entry && this.handOut(this.updates.show(request.id, entry.value));
    });
  }

  peek(key) {
    return this.call(() => this.handOut(this.entries.valueOf(this.idOf(key))));
  }

  has(key) {
    return this.call(() => this.entries.valueOf(this.idOf(key)) !== NONE);
  }

  hasValue(value) {
    return this.call(() => this.entries.filled().some((entry) => Object.is(entry.value, value)));
  }

  set(key, value, own) {
    this.call(() => this.write(this.prepare(this.idOf(key), key, value, own)));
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
    return this.copy(this.update(id, key, value));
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
        const id = this.idOf(key);
        const isChanged = cleared || draft.has(id);
        const entry = isChanged
          ? this.entries.describe(id, key, value, own)
          : this.prepare(id, key, value, own);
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
    this.call(() => this.removeSelected({ tags }));
  }

  invalidateWhere(where) {
    this.call(() => this.removeSelected({ where }));
  }

  revalidate(selection) {
    this.call(() => this.revalidation.ofSelection(selection));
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
    return this.keyed(entries).map(([key, { value }]) => [key, this.copy(value)]);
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
      const entries = this.keyed(this.entries.ranked(false)).map(([key, entry]) =>
        this.entries.save(key, entry),
      );
      return { version: 1, size: entries.length, entries };
    });
  }

  restore(dump) {
    this.call(() => {
      this.assertOpen();
      const entries = dump.entries.map(({ key, value, options, ...saved }) => {
        const own =
          options && Object.fromEntries(Object.entries(options).map(([name, v]) => [name, v ?? Infinity]));
        return this.prepare(this.idOf(key), key, value, own, saved);
      });
      for (const entry of entries) {
        if (Math.min(entry.expiresAt, entry.endsAt, entry.idleAt) > this.now) this.write(entry);
      }
    });
  }

  stats() {
    const { hits, misses, loads, loadFailures, loadTime, evictions } = this.counts;
    return {
      hits,
      misses,
      hitRate: hits ? hits / (hits + misses) : 0,
      loads,
      loadFailures,
      loadTime,
      evictions,
    };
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
