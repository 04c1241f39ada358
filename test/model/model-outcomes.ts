import { firstPicking, LOST, NONE } from './model-basics';

/** What the model makes of a load's result or failure: who gets it, and whether it is stored. */
export class ModelOutcomes {
  constructor(cache) {
    this.cache = cache;
  }

  /** `goesOn` says that the source is live, and has not ended. */
  succeed(flight, loaded, goesOn) {
    if (flight.ended) return;
    const { cache } = this;
    const { flights } = cache;
    const { id } = flight;
    const key = cache.keyAsTaken(id, flight.key);
    const copied = key !== LOST && !Object.is(key, flight.key);
    if (copied && !flight.overtaken && !flights.loading.includes(id)) return this.loadAgain(flight);
    const usersKey = key === LOST ? flight.key : key;
    const amended =
      loaded !== NONE && key !== LOST && flight.awaitsResult
        ? cache.updates.amend(flight, loaded, key)
        : loaded;
    let entry;
    try {
      entry = cache.prepare(id, usersKey, amended, flight.own);
    } catch (error) {
      return this.fail(flight, error, goesOn);
    }
    const invalidation = firstPicking(flight.invalidations, entry);
    const outdated =
      flight.isOutdated || !Object.is(amended, loaded) || firstPicking(flight.revalidations, entry);
    const underLayer = !goesOn && cache.updates.hasLayer(id);

    if (flight.startedAt !== undefined) this.report(flight);
    const late = invalidation ? flight.waiters.filter(({ arrived }) => arrived > invalidation.made) : [];
    if (late.length) flight.waiters = flight.waiters.filter((waiter) => !late.includes(waiter));
    if (!goesOn || invalidation || flight.overtaken) flights.end(flight, goesOn);
    flights.answer(flight, entry.value);
    if (flight.overtaken) {
      // Its result is for those who were waiting, and nobody else.
    } else if (invalidation) cache.watches.outdate(id);
    else if (underLayer && cache.entries.valueOf(id) !== NONE) this.holdBack(id);
    else this.store(entry, key !== LOST, outdated);
    for (const waiter of late) flights.waitAgain(waiter, flight.exempt);
  }

  store(entry, hasKey, outdated) {
    const { entries, watches, now } = this.cache;
    if (!hasKey || (outdated && entry.value === NONE)) entry.expiresAt = -Infinity;
    else if (outdated) entry.refreshAt = Math.min(entry.refreshAt, now);
    entries.put(entry);
    if (hasKey && outdated) watches.revalidated(entry.id);
  }

  /** No load replaces a value that has a layer, so there is none until the writes have ended. */
  holdBack(id) {
    Object.assign(this.cache.entries.all.get(id), { failures: 0, retryAt: Infinity });
    this.cache.updates.noteWrite(id);
  }

  /** The loader may have read its key before or after the caller changed it. */
  loadAgain(flight) {
    const { flights } = this.cache;
    const { request, kind, owes } = flight;
    if (flight.startedAt !== undefined) this.report(flight);
    const again = flights.openLater(request, kind);
    again.owes = owes;
    flights.reconsider(again);
  }

  fail(flight, error, cancel) {
    if (flight.ended) return;
    const { flights, counts } = this.cache;
    counts.loadFailures++;
    this.report(flight, { error });
    if (!flight.overtaken) this.backOff(flight, error);
    flights.end(flight, cancel);
    flights.tell(flight, ({ subscriber }) => subscriber.error(error));
  }

  backOff({ id, key, isOutdated }, error) {
    const { entries, watches, options, now } = this.cache;
    const entry = entries.find(id);
    const failures = Math.max(entry?.failures ?? 0, watches.all.get(id)?.failures ?? 0) + 1;
    const rule = options.refreshBackoff ?? Math.min(1000 * 2 ** (failures - 1), 30_000);
    const taken = this.cache.keyAsTaken(id, key);
    let pause = typeof rule === 'function' ? rule(error, failures, taken === LOST ? key : taken) : rule;
    // A load that began before a revalidation does not count.
    if (isOutdated) pause = 0;
    if (entry) Object.assign(entry, { failures, retryAt: now + pause });
    watches.loadFailed(id, { error }, failures, now + Math.max(pause, 1));
    if (isOutdated) watches.revalidated(id);
  }

  report(flight, failure) {
    const { cache } = this;
    const duration = cache.now - (flight.startedAt ?? cache.now);
    flight.startedAt = undefined;
    cache.counts.loadTime += duration;
    const { key, refresh } = flight;
    if (failure) cache.announce({ type: 'load-error', key, duration, refresh, error: failure.error });
    else cache.announce({ type: 'load', key, duration, refresh });
  }
}
