import { Fault } from './log';
import { asStream, LoadContext, LOST, NONE } from './model-basics';

class Flight {
  /** Whether it has yet to give a value. */
  owes = true;
  /** Whether it needs no place under `maxConcurrentLoads`. */
  exempt = false;
  ended = false;
  /** The stamp of the removal that overtook it, or 0. */
  overtaken = 0;
  /** Whether it replaces a value. */
  refresh = false;
  startedAt = undefined;
  launched = false;
  /** The invalidations and revalidations by tag or predicate, from its start until its first result. */
  invalidations = undefined;
  revalidations = undefined;
  /** Whether its key was revalidated in that time, and the writes by `updates` that succeeded in it. */
  outdated = false;
  succeededWrites = [];
  context = undefined;
  source = undefined;
  timeout = undefined;
  lingering = undefined;
  lingersUntil = Infinity;

  constructor(request, kind, own, waiters) {
    this.request = request;
    this.id = request.id;
    /** The key as its loader has it. */
    this.key = request.key;
    this.kind = kind;
    this.own = own;
    this.waiters = waiters;
  }

  get awaitsResult() {
    return !!this.invalidations;
  }

  get isOutdated() {
    return this.outdated && this.awaitsResult;
  }
}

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
    const entry = this.cache.entries.all.get(id);
    const old = this.of(id);
    const own = request.own ?? entry?.own ?? old?.own;
    const flight = new Flight(request, kind, own, old?.waiters ?? []);
    flight.exempt = this.loading.length > 0 || (!!old?.exempt && flight.waiters.length > 0);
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

  refreshInBackground(request) {
    this.endIfOverdue(request.id);
    if (request.load && !this.of(request.id)) this.openLater(request, 'background');
  }

  noteSuccess(write) {
    for (const { id, overtaken, awaitsResult, succeededWrites } of this.all)
      if (awaitsResult && !overtaken && !write.deleted.has(id)) succeededWrites.push(write);
  }

  /** A reader does what the flight's timers should have done. */
  endIfOverdue(id) {
    const flight = this.of(id);
    if (flight?.lingering && this.cache.now > flight.lingersUntil) this.end(flight, true);
    else this.timeOutIfOverdue(flight);
  }

  timeOutIfOverdue(flight) {
    const overdue = flight?.owes && this.cache.now - flight.startedAt > this.options.loadTimeout;
    if (overdue) this.cache.outcomes.fail(flight, new Fault('LoadTimeoutError'), true);
  }

  /** Sees to it that the key is loading, if it can be. Returns a function that the caller runs when ready. */
  demand(request, anew) {
    const { id, load } = request;
    this.endIfOverdue(id);
    if (load && (anew || !this.owing(id))) {
      const kind = anew ? 'refresh' : 'miss';
      if (anew) this.cache.entries.find(id);
      if (!this.of(id)) {
        const flight = this.open(request, kind);
        return () => this.launch(flight);
      }
      this.openLater(request, kind);
    }
    return () => this.exemptIfNested(this.of(id));
  }

  /** A flight that a loader waits for must not queue behind that loader. */
  exemptIfNested(flight) {
    if (!flight || !this.loading.length) return;
    flight.exempt = true;
    if (this.queued.delete(flight)) this.run(flight);
  }

  wait(request, subscriber, anew) {
    if (!subscriber.closed) this.admit(request, subscriber, this.demand(request, anew));
  }

  /** Waits for the refresh that is open, and launches it if the news has yet to. */
  waitForOpen(request, subscriber) {
    const flight = this.of(request.id);
    this.admit(request, subscriber, () =>
      flight.launched ? this.exemptIfNested(flight) : this.launch(flight),
    );
  }

  admit(request, subscriber, proceed) {
    if (!this.owing(request.id)) return subscriber.complete();
    const waiter = { request, subscriber, arrived: this.cache.stamp(), answer: undefined };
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
    if (flight.ended || flight.launched) return;
    flight.launched = true;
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
    flight.invalidations = [];
    flight.revalidations = [];
    if (flight.owes) {
      const timeOut = () => this.cache.outcomes.fail(flight, new Fault('LoadTimeoutError'), true);
      flight.timeout = cache.after(options.loadTimeout ?? Infinity, timeOut);
    }
    let last = NONE;
    let hasResult = false;
    const observer = {
      next: (value) => {
        if (this.live) return cache.call(() => cache.outcomes.succeed(flight, value, true));
        last = value;
        hasResult = true;
      },
      error: (error) => cache.call(() => cache.outcomes.fail(flight, error)),
      complete: () => {
        // A result, `absent` too, is a call of the cache even if it comes too late, and so brings watchers up to date.
        if (flight.ended && !hasResult) return;
        cache.call(() => (flight.owes ? cache.outcomes.succeed(flight, last, false) : this.end(flight)));
      },
    };
    cache.call(() => {
      this.loading.push(flight.id);
      try {
        this.callLoader(flight, observer);
      } catch (error) {
        observer.error(error);
      }
      this.loading.pop();
    });
  }

  callLoader(flight, observer) {
    const { cache } = this;
    const { id, load, caller } = flight.request;
    const key = cache.keyAsTaken(id, flight.key);
    if (key === LOST) throw new Fault('TypeError');
    const previous = flight.kind === 'miss' ? NONE : cache.entries.valueOf(id);
    flight.key = key;
    flight.context = new LoadContext(cache.handOut(previous));
    flight.refresh = previous !== NONE;
    flight.startedAt = cache.now;
    cache.counts.loads++;
    flight.source = asStream(cache.contexts.run(caller, load, key, flight.context)).subscribe(observer);
    // What a loader does to its own key is no reason to load again.
    if (cache.restoreKey && !flight.ended) flight.key = cache.keyAsTaken(id, key);
  }

  waitAgain(waiter, exempt) {
    const { request } = waiter;
    const value = this.cache.entries.valueOf(request.id);
    const flight =
      value === NONE && (this.owing(request.id) ?? (request.load && this.openLater(request, 'miss')));
    if (!flight) return this.cache.post(() => this.cache.give(waiter, value));
    this.join(flight, waiter);
    flight.exempt ||= exempt;
  }

  tell(flight, answer) {
    for (const waiter of flight.waiters)
      this.cache.post((waiter.answer = () => waiter.subscriber.closed || answer(waiter)));
    flight.waiters = [];
  }

  answer(flight, value) {
    this.tell(flight, (waiter) => this.cache.give(waiter, value));
    flight.invalidations = flight.revalidations = undefined;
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
    if (!flight.overtaken) this.cache.watches.touch(flight.id);
    this.stopLingering(flight);
    if (cancel) {
      this.cache.post(() => flight.source?.unsubscribe());
      this.cache.post(() => flight.context?.abort());
    }
    this.stopOwing(flight);
  }

  /** Cancels a flight that nobody needs, now or after `linger`. */
  reconsider(flight) {
    if (!flight || flight.ended || flight.waiters.length) return;
    if (flight.overtaken) return this.end(flight, true);
    if (this.cache.watches.all.has(flight.id) || (flight.owes && flight.kind === 'background')) return;
    if (!this.options.linger || this.queued.has(flight)) return this.end(flight, true);
    if (!flight.lingering) flight.lingersUntil = this.cache.now + this.options.linger;
    flight.lingering ??= this.cache.after(this.options.linger, () => this.end(flight, true));
  }

  overtakeByWrite(id, value) {
    const flight = this.of(id);
    if (!flight) return;
    const abandoned = this.queued.has(flight) && !this.cache.watches.all.has(id);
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
    for (const flight of [...this.all].sort((a, b) => a.overtaken - b.overtaken)) {
      this.end(flight, true);
      this.answer(flight, NONE);
    }
  }
}
