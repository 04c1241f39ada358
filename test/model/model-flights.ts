import { isObservable, of } from 'rxjs';
import { NONE } from './model-entries';

export const named = (name) => Object.assign(new Error(name), { name });

export function give(subscriber, value) {
  if (value !== NONE) subscriber.next(value);
  subscriber.complete();
}

export const asStream = (result) => (isObservable(result) ? result : of(result));

/** What a loader or an update is given, and the function that aborts its signal. */
export function contextFor(previous) {
  let controller;
  const context = {
    previous,
    get signal() {
      return (controller ??= new AbortController()).signal;
    },
  };
  return [context, () => controller?.abort()];
}

/** The first of some invalidations by tag or predicate that applies to an entry. One that throws applies. */
export const firstDoubt = (doubts, entry) =>
  doubts?.find(({ matches }) => {
    try {
      return matches(entry);
    } catch {
      return true;
    }
  });

/** The model's loads: one list of every flight that has not ended. */
export class ModelFlights {
  all = [];
  /** The flights that hold a place under `maxConcurrentLoads`, and those that wait for one. */
  placed = new Set();
  queued = new Set();
  /** The identities whose loaders are running now. */
  loading = [];

  constructor(options, cache) {
    this.options = options;
    this.cache = cache;
    this.live = options.mode === 'live';
  }

  /** The flight whose result will be stored. */
  of(id) {
    return this.all.find((flight) => !flight.overtaken && Object.is(flight.id, id));
  }

  /** The key's flight, if it has yet to give a value. */
  owing(id) {
    const flight = this.of(id);
    return flight?.owes ? flight : undefined;
  }

  /** Opens the key's flight. It takes over from an earlier one, and keeps the entry's own options. */
  open(request, kind) {
    const { id } = request;
    const { entries } = this.cache;
    const entry = kind === 'refresh' ? entries.find(id) : entries.all.get(id);
    const old = this.of(id);
    const own = request.own ?? entry?.own ?? old?.own;
    const flight = { ...request, own, kind, owes: true, waiters: old?.waiters ?? [] };
    flight.exempt = this.loading.length > 0 || (old?.exempt && flight.waiters.length > 0);
    if (old) this.end(old, true);
    this.all.push(flight);
    this.cache.watches.loadBegan(id);
    return flight;
  }

  /** Opens a flight whose loader is called as news. */
  openLater(request, kind) {
    const flight = this.open(request, kind);
    this.cache.post(() => this.launch(flight));
    return flight;
  }

  /** A reader does what the flight's timers should have done. */
  endIfOverdue(id) {
    const flight = this.of(id);
    if (flight?.lingering && this.cache.now > flight.lingersUntil) this.end(flight, true);
    else this.timeOutIfOverdue(flight);
  }

  timeOutIfOverdue(flight) {
    const overdue = flight?.owes && this.cache.now - flight.startedAt > this.options.loadTimeout;
    if (overdue) this.fail(flight, named('LoadTimeoutError'), true);
  }

  /** Sees to it that the key is loading, if it can be. Returns a function that the caller runs when ready. */
  demand(request, anew) {
    const { id, load } = request;
    this.endIfOverdue(id);
    if (load && (anew || !this.owing(id))) {
      const kind = anew ? 'refresh' : 'miss';
      if (!this.of(id)) {
        const flight = this.open(request, kind);
        return () => this.launch(flight);
      }
      this.openLater(request, kind);
    }
    return () => {
      const flight = this.of(id);
      if (!flight || !this.loading.length) return;
      flight.exempt = true;
      if (this.queued.delete(flight)) this.run(flight);
    };
  }

  wait(request, subscriber, anew) {
    if (subscriber.closed) return;
    const proceed = this.demand(request, anew);
    if (!this.owing(request.id)) return subscriber.complete();
    const waiter = { request, subscriber, arrived: this.cache.stamp() };
    this.join(this.of(request.id), waiter);
    proceed();
    // A synchronous load reaches a loader that subscribed to it without waiting behind the news.
    if (this.loading.length) waiter.answer?.();
    subscriber.add(() => {
      const flight = this.all.find(({ waiters }) => waiters.includes(waiter));
      if (!flight) return;
      flight.waiters = flight.waiters.filter((other) => other !== waiter);
      this.cache.call(() => this.reconsider(flight));
    });
  }

  join(flight, waiter) {
    flight.waiters.push(waiter);
    this.stopLingering(flight);
  }

  stopLingering(flight) {
    flight.lingering?.unsubscribe();
    flight.lingering = undefined;
  }

  launch(flight) {
    if (flight.ended) return;
    if (!flight.owes || flight.exempt) return this.run(flight);
    if (this.placed.size >= this.options.maxConcurrentLoads) this.timeOutIfOverdue([...this.placed][0]);
    this.takePlace(flight);
  }

  takePlace(flight) {
    if (this.placed.size >= (this.options.maxConcurrentLoads ?? Infinity)) return this.queued.add(flight);
    this.placed.add(flight);
    this.run(flight);
  }

  run(flight) {
    if (flight.ended) return;
    const { cache, options } = this;
    flight.doubts = [];
    if (flight.owes) {
      const timeOut = () => this.fail(flight, named('LoadTimeoutError'), true);
      flight.timeout = cache.after(options.loadTimeout ?? Infinity, timeOut);
    }
    let last = NONE;
    const observer = {
      next: (value) => (this.live ? cache.call(() => this.succeed(flight, value)) : (last = value)),
      error: (error) => cache.call(() => this.fail(flight, error)),
      complete: () => {
        if (flight.ended && last === NONE) return;
        cache.call(() => (flight.owes ? this.succeed(flight, last) : this.end(flight)));
      },
    };
    cache.call(() => {
      const previous = flight.kind === 'miss' ? NONE : cache.entries.valueOf(flight.id);
      const [context, abort] = contextFor(cache.handOut(previous));
      Object.assign(flight, { abort, refresh: previous !== NONE, startedAt: cache.now });
      cache.counts.loads++;
      this.loading.push(flight.id);
      try {
        flight.source = asStream(flight.load(flight.key, context)).subscribe(observer);
      } catch (error) {
        observer.error(error);
      }
      this.loading.pop();
    });
  }

  succeed(flight, value) {
    if (flight.ended) return;
    const { cache } = this;
    let entry;
    try {
      entry = cache.entries.describe(flight.id, flight.key, value, flight.own);
    } catch (error) {
      return this.fail(flight, error, this.live);
    }
    if (flight.startedAt !== undefined) this.report(flight, { type: 'load' });
    const doubt = firstDoubt(flight.doubts, entry);
    const late = flight.waiters.filter(({ arrived }) => arrived > doubt?.cast);
    flight.waiters = flight.waiters.filter((waiter) => !late.includes(waiter));
    const goesOn = this.live && value !== NONE;
    if (!goesOn || doubt || flight.overtaken) this.end(flight, goesOn);
    this.answer(flight, value);
    if (flight.overtaken) {
      // Its result is for those who were waiting, and nobody else.
    } else if (doubt) cache.watches.edit(flight.id, { stale: true });
    else cache.entries.put(entry);
    for (const waiter of late) this.waitAgain(waiter, flight.exempt);
  }

  waitAgain(waiter, exempt) {
    const { request, subscriber } = waiter;
    const value = this.cache.entries.valueOf(request.id);
    const flight =
      value === NONE && (this.owing(request.id) ?? (request.load && this.openLater(request, 'miss')));
    if (!flight) return this.cache.post(() => give(subscriber, value));
    this.join(flight, waiter);
    flight.exempt ||= exempt;
  }

  fail(flight, error, cancel) {
    if (flight.ended) return;
    const { cache, options } = this;
    cache.counts.loadFailures++;
    this.report(flight, { type: 'load-error', error });
    if (!flight.overtaken) {
      const entry = cache.entries.find(flight.id);
      const failures = Math.max(entry?.failures ?? 0, cache.watches.get(flight.id)?.failures ?? 0) + 1;
      const pause = options.refreshBackoff ?? Math.min(1000 * 2 ** (failures - 1), 30_000);
      if (entry) Object.assign(entry, { failures, refreshAt: Math.max(entry.refreshAt, cache.now + pause) });
      const retryAt = cache.now + Math.max(pause, 1);
      cache.watches.edit(flight.id, { failure: { error }, failures, retryAt, stale: false });
    }
    this.end(flight, cancel);
    this.tell(flight, (subscriber) => subscriber.error(error));
  }

  report(flight, event) {
    const { cache } = this;
    const duration = cache.now - (flight.startedAt ?? cache.now);
    flight.startedAt = undefined;
    cache.counts.loadTime += duration;
    cache.announce({ ...event, key: flight.key, duration, refresh: flight.refresh });
  }

  tell(flight, answer) {
    for (const waiter of flight.waiters) this.cache.post((waiter.answer = () => answer(waiter.subscriber)));
    flight.waiters = [];
  }

  answer(flight, value) {
    this.tell(flight, (subscriber) => give(subscriber, value));
    flight.doubts = undefined;
    if (flight.ended || !flight.owes) return;
    if (this.queued.has(flight)) this.cache.post(() => this.run(flight));
    this.stopOwing(flight);
    this.cache.post(() => this.reconsider(flight));
  }

  stopOwing(flight) {
    flight.owes = false;
    flight.timeout?.unsubscribe();
    this.queued.delete(flight);
    if (!this.placed.has(flight)) return;
    this.cache.post(() => {
      const [next] = this.queued;
      if (this.placed.delete(flight) && this.queued.delete(next)) this.takePlace(next);
    });
  }

  end(flight, cancel) {
    if (flight.ended) return;
    flight.ended = true;
    this.all = this.all.filter((other) => other !== flight);
    if (!flight.overtaken) this.cache.watches.edit(flight.id);
    this.stopLingering(flight);
    if (cancel) {
      this.cache.post(() => flight.source?.unsubscribe());
      this.cache.post(() => flight.abort?.());
    }
    this.stopOwing(flight);
  }

  /** Cancels a flight that nobody needs, now or after `linger`. */
  reconsider(flight) {
    if (!flight || flight.ended || flight.waiters.length) return;
    if (flight.overtaken) return this.end(flight, true);
    if (this.cache.watches.has(flight.id) || (flight.owes && flight.kind === 'background')) return;
    if (!this.options.linger || this.queued.has(flight)) return this.end(flight, true);
    if (!flight.lingering) flight.lingersUntil = this.cache.now + this.options.linger;
    flight.lingering ??= this.cache.after(this.options.linger, () => this.end(flight, true));
  }

  overtakeByWrite(id, value) {
    const flight = this.of(id);
    if (!flight) return;
    const abandoned = this.queued.has(flight) && !this.cache.watches.has(id);
    if (!this.live || abandoned) this.end(flight, true);
    this.answer(flight, value);
  }

  overtakeByRemoval(id) {
    const flight = this.of(id);
    if (!flight) return;
    flight.overtaken = this.cache.stamp();
    this.reconsider(flight);
  }

  dispose() {
    for (const flight of [...this.all].sort((a, b) => (a.overtaken ?? 0) - (b.overtaken ?? 0))) {
      this.end(flight, true);
      this.answer(flight, NONE);
    }
  }
}
