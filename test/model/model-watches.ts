import { NONE } from './model-entries';

const FRESH = { stale: false, failure: undefined, failures: 0, unstored: undefined };

/** The model's watched keys, by identity. A key's state is worked out from the entries and the flights. */
export class ModelWatches extends Map {
  /** Only decides whose watchers hear first: every key is reviewed after every call. */
  touched = new Set();

  constructor(options, cache) {
    super();
    this.options = options;
    this.cache = cache;
  }

  edit(id, changes) {
    const watch = this.get(id);
    if (watch) this.touched.add(Object.assign(watch, changes));
  }

  /** A write or a removal ends the key's failures. */
  restart(id, changes) {
    this.edit(id, { ...FRESH, ...changes });
  }

  loadBegan(id) {
    this.edit(id, { stale: false, failure: undefined, unstored: undefined });
  }

  add(request, found, subscriber) {
    const { id } = request;
    const { flights, entries } = this.cache;
    if (!this.has(id)) this.set(id, { id, watchers: [], due: Infinity, ...FRESH });
    const watch = this.get(id);
    entries.unqueue(id);
    flights.endIfOverdue(id);
    if (flights.of(id)) flights.stopLingering(flights.of(id));

    let proceed;
    if (!found) {
      proceed = flights.demand(request, false);
      // A new reader is given neither an old failure nor a value that was not stored.
      if (!flights.owing(id)) this.restart(id, { stale: true });
    } else if (flights.live && found.value !== NONE && request.load && !flights.of(id)) {
      flights.openLater(request, 'background').owes = false;
    }
    this.edit(id);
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
    if (watch.watchers.length || this.get(watch.id) !== watch) return;
    entries.sweep();
    this.delete(watch.id);
    if (entries.all.has(watch.id)) entries.unwatch(entries.all.get(watch.id));
    flights.reconsider(flights.of(watch.id));
  }

  /** Reloads what is stale, and tells watchers of a new state. */
  review() {
    const { flights, entries } = this.cache;
    for (const watch of new Set([...this.touched, ...this.values()])) {
      const { id } = watch;
      if (this.get(id) !== watch) continue;
      const entry = entries.all.get(id);
      const stored = entry !== undefined && entry.value !== NONE;
      const request = this.loaderOf(watch);
      if (watch.stale && request && !flights.owing(id)) {
        const resumes = flights.live && stored && watch.failure;
        flights.openLater(request, stored ? 'background' : 'miss').owes = !resumes;
      }
      watch.stale = false;
      this.plan(watch);

      const { value } = entry ?? watch.unstored ?? { value: NONE };
      const held = value !== NONE;
      const { failure, told } = watch;
      let status = held ? 'ready' : 'absent';
      if (failure) status = 'error';
      if (flights.owing(id)) status = held ? 'refreshing' : 'loading';
      if (told?.status === status && told.failure === failure && Object.is(told.value, value)) continue;
      const state = { status, ...failure, ...(held && { value }) };
      Object.assign(watch, { state, told: { status, failure, value } });
      for (const { subscriber } of watch.watchers) this.cache.post(() => subscriber.next(state));
    }
    this.touched.clear();
  }

  loaderOf(watch) {
    return watch.watchers.findLast(({ request }) => request.load)?.request;
  }

  /** Works out when the key is next refreshed, or tried again. */
  plan(watch) {
    const { flights, entries } = this.cache;
    const entry = entries.all.get(watch.id);
    if (flights.of(watch.id) || !this.loaderOf(watch)) watch.due = Infinity;
    else if (watch.failure) watch.due = watch.retryAt;
    else watch.due = entry && entries.refreshAge(entry) > 0 ? entry.refreshAt : Infinity;
  }

  ring() {
    const { choices, now } = this.cache;
    const due = [...this.values()].filter((watch) => watch.due <= now);
    for (const watch of choices.inOrderOfReload(due)) this.edit(watch.id, { stale: true });
  }

  dispose() {
    for (const { watchers } of this.values()) {
      for (const { subscriber } of watchers) this.cache.post(() => subscriber.complete());
    }
    this.clear();
  }
}
