import { Observable } from 'rxjs';
import { give, NONE } from './model-basics';

/** The model's `revalidate`, and the wait of a `get` for a refresh. */
export class ModelRevalidation {
  constructor(cache) {
    this.cache = cache;
  }

  ofSelection(selection) {
    const { cache } = this;
    if (selection && 'key' in selection) return this.ofKey(cache.idOf(selection.key));
    const filter = selection && cache.filterFor(selection);
    const ids = filter ? cache.select(filter).map(({ id }) => id) : cache.knownIds();
    if (filter) this.noteFilter(filter);
    for (const id of new Set(ids)) this.ofKey(id);
  }

  /** The loads and updates under way can be tested only when they have a result. */
  noteFilter(filter) {
    for (const flight of this.cache.flights.all) flight.revalidations?.push(filter);
    for (const line of this.cache.mutations.values()) line.running?.revalidations.push(filter);
  }

  ofKey(id) {
    const { entries, flights, mutations, watches, now } = this.cache;
    const entry = entries.find(id);
    if (entry?.value === NONE) entries.remove(entry, 'invalidated');
    else if (entry) Object.assign(entry, { refreshAt: Math.min(entry.refreshAt, now), retryAt: -Infinity });
    const flight = flights.of(id);
    if (flight?.awaitsResult) flight.outdated = true;
    // A live source is asked anew by the next reader.
    if (flight && !flight.owes && !watches.all.has(id)) flights.end(flight, true);
    if (mutations.has(id)) mutations.get(id).outdated = true;
    watches.revalidated(id);
  }

  isDue(id) {
    const { entries, now } = this.cache;
    const entry = entries.find(id);
    return !!entry && entries.dueAt(entry) <= now;
  }

  /** Whether the key is due, is loading, or has failed to. */
  isOwed(id) {
    const { entries, flights } = this.cache;
    return this.isDue(id) || !!flights.owing(id) || entries.all.get(id)?.failures > 0;
  }

  /** Whether a `get` that has just hit waits. */
  mustWait(id) {
    const { flights, options, updates } = this.cache;
    if (!options.waitForRefresh || !this.isDue(id) || !flights.owing(id)) return false;
    return !updates.hasLayer(id) && !flights.loading.includes(id);
  }

  wait(request, subscriber) {
    const { cache } = this;
    const { entries, flights } = cache;
    const { id } = request;
    const giveStored = () => {
      const stored = entries.valueOf(id);
      if (stored !== NONE) give(subscriber, cache.updates.show(id, stored));
      return stored !== NONE;
    };
    const join = () => {
      const beganTooEarly = flights.of(id).outdated;
      let result = NONE;
      const joinNext = () => {
        if (!beganTooEarly || subscriber.closed || !this.isDue(id)) return false;
        flights.refreshInBackground(request);
        return this.mustWait(id) && (join(), true);
      };
      const waiting = new Observable((waiter) => flights.waitForOpen(request, waiter)).subscribe({
        next: (value) => (result = value),
        error: (error) => cache.call(() => joinNext() || giveStored() || subscriber.error(error)),
        complete: () => cache.call(() => joinNext() || give(subscriber, result)),
      });
      subscriber.add(waiting);
    };
    join();
    if (!subscriber.closed) subscriber.add(cache.after(cache.options.waitForRefresh, giveStored));
  }
}
