import { LOST, NONE } from './model-basics';

class Watch {
  watchers = [];
  /** Whether it is to be reloaded. */
  stale = false;
  failure = undefined;
  /** These last through further tries, until a write or a removal. */
  lastFailure = undefined;
  failures = 0;
  retryAt = Infinity;
  /** When it is next refreshed, or tried again. */
  due = Infinity;
  /** The last result, if that was not stored. */
  unstored = undefined;
  /** Whether that was revalidated, and so stays on show during its reload. */
  keepsUnstored = false;
  /** The last state, and the facts that it was made of. */
  state = undefined;
  told = undefined;

  constructor({ id, key }) {
    this.id = id;
    this.key = key;
  }
}

/** The model's watched keys, by identity. A key's state is worked out from the entries and the flights. */
export class ModelWatches {
  all = new Map();
  /** Only decides whose watchers hear first: every key is reviewed after every call. */
  touched = [];

  constructor(options, cache) {
    this.options = options;
    this.cache = cache;
  }

  /** The key's watch, if it has one, which is about to change. */
  touch(id) {
    const watch = this.all.get(id);
    if (watch && !this.touched.includes(watch)) this.touched.push(watch);
    return watch;
  }

  outdate(id) {
    const watch = this.touch(id);
    if (watch) watch.stale = true;
  }

  /** After a failure, the reload waits out the backoff. */
  expired(id) {
    if (!this.touch(id)?.failure) this.outdate(id);
  }

  /** A write or a removal ends the key's failures. */
  restart(id, unstored) {
    const watch = this.loadBegan(id);
    if (!watch) return;
    watch.failures = 0;
    watch.lastFailure = undefined;
    watch.unstored = unstored;
    watch.keepsUnstored = false;
  }

  loadBegan(id) {
    const watch = this.touch(id);
    if (!watch) return undefined;
    watch.stale = false;
    watch.failure = undefined;
    if (!watch.keepsUnstored) watch.unstored = undefined;
    return watch;
  }

  loadFailed(id, failure, failures, retryAt) {
    const watch = this.touch(id);
    if (watch) Object.assign(watch, { failure, lastFailure: failure, failures, retryAt, stale: false });
  }

  revalidated(id) {
    const watch = this.touch(id);
    if (!watch || !this.loaderOf(watch)) return;
    watch.stale = true;
    watch.keepsUnstored = !!watch.unstored;
  }

  dropKeptValue(watch) {
    if (watch.keepsUnstored) watch.unstored = undefined;
    watch.keepsUnstored = false;
  }

  replaceUnstored(id, value) {
    const unstored = this.touch(id)?.unstored;
    if (unstored) this.all.get(id).unstored = { ...unstored, value };
  }

  add(request, found, subscriber) {
    const { id } = request;
    const { flights, entries } = this.cache;
    if (!this.all.has(id)) this.all.set(id, new Watch(request));
    const watch = this.all.get(id);
    entries.unqueue(id);
    this.dropKeptValue(watch);
    flights.endIfOverdue(id);
    if (flights.of(id)) flights.stopLingering(flights.of(id));

    let proceed;
    if (!found) {
      proceed = flights.demand(request, false);
      // A new reader is given neither an old failure nor a value that was not stored.
      if (!flights.owing(id)) {
        this.restart(id);
        this.outdate(id);
      }
    } else if (flights.live && found.value !== NONE && request.load && !flights.of(id)) {
      flights.openLater(request, 'background').owes = false;
    }
    this.touch(id);
    this.review();
    watch.watchers.push({ request, subscriber });
    this.plan(watch);
    subscriber.add(() => this.cache.call(() => this.leave(watch, subscriber)));
    subscriber.next(watch.state);
    proceed?.();
  }

  leave(watch, subscriber) {
    const { flights, entries } = this.cache;
    watch.watchers = watch.watchers.filter((watcher) => watcher.subscriber !== subscriber);
    if (watch.watchers.length || this.all.get(watch.id) !== watch) return;
    entries.sweep();
    this.all.delete(watch.id);
    if (entries.all.has(watch.id)) entries.unwatch(entries.all.get(watch.id));
    flights.reconsider(flights.of(watch.id));
  }

  /** Reloads what is stale, and tells watchers of a new state. */
  review() {
    if (!this.all.size) return;
    for (const id of this.all.keys()) this.touch(id);
    for (const watch of this.touched) {
      if (this.all.get(watch.id) !== watch) continue;
      if (watch.stale) this.reload(watch);
      this.plan(watch);
      this.publish(watch);
    }
    this.touched = [];
  }

  reload(watch) {
    const { flights, entries } = this.cache;
    const request = this.loaderOf(watch);
    watch.stale = false;
    if (!request || flights.owing(watch.id)) return;
    const kept = entries.all.get(watch.id) ?? (watch.keepsUnstored ? watch.unstored : undefined);
    const keepsValue = kept !== undefined && kept.value !== NONE;
    const resumes = flights.live && keepsValue && watch.failure;
    flights.openLater(request, keepsValue ? 'background' : 'miss').owes = !resumes;
  }

  publish(watch) {
    const { flights, entries, updates } = this.cache;
    const { id, failure, told } = watch;
    const loading = flights.owing(id);
    if (!loading) this.dropKeptValue(watch);
    const held = entries.all.get(id) ?? watch.unstored;
    const value = held ? updates.show(id, held.value) : NONE;
    const retried =
      loading && typeof this.options.refreshBackoff === 'function' ? watch.lastFailure : undefined;
    let status = value !== NONE ? 'ready' : 'absent';
    if (failure) status = 'error';
    if (loading) status = value !== NONE ? 'refreshing' : 'loading';
    if (told?.status === status && told.failure === (failure ?? retried) && Object.is(told.value, value))
      return;
    const state = { status };
    if (failure) state.error = failure.error;
    if (retried) state.lastError = retried.error;
    if (value !== NONE) state.value = value;
    watch.state = state;
    watch.told = { status, failure: failure ?? retried, value };
    for (const { subscriber } of watch.watchers) this.cache.post(() => subscriber.next(state));
  }

  /** The results that only watchers hold, oldest first. Each goes by the key of its first watcher. */
  unstored() {
    return [...this.all.keys()].flatMap((id) => this.unstoredOf(id) ?? []).sort((a, b) => a.since - b.since);
  }

  unstoredOf(id) {
    const watch = this.all.get(id);
    return watch?.unstored && { ...watch.unstored, key: watch.key };
  }

  loaderOf(watch) {
    const requests = watch.watchers.map(({ request }) => request).filter(({ load }) => load);
    return requests.findLast(({ id, key }) => this.cache.keyAsTaken(id, key) !== LOST) ?? requests.at(-1);
  }

  /** Works out when the key is next refreshed, or tried again. */
  plan(watch) {
    const { flights, entries } = this.cache;
    const entry = entries.all.get(watch.id);
    if (flights.of(watch.id) || !this.loaderOf(watch)) watch.due = Infinity;
    else if (watch.failure) watch.due = watch.retryAt;
    else watch.due = entry && entry.refreshAge > 0 ? entries.dueAt(entry) : Infinity;
  }

  ring() {
    const { choices, now } = this.cache;
    const due = [...this.all.values()].filter((watch) => watch.due <= now);
    for (const watch of choices.inOrderOfReload(due)) this.outdate(watch.id);
  }

  dispose() {
    for (const { watchers } of this.all.values()) {
      for (const { subscriber } of watchers) this.cache.post(() => subscriber.complete());
    }
    this.all.clear();
  }
}
