import { Observable } from 'rxjs';
import { asStream, firstPicking, give, LoadContext, LOST, NONE } from './model-basics';

/** The model's `mutate`: for each identity, a line of calls. */
export class ModelMutations extends Map {
  constructor(cache) {
    super();
    this.cache = cache;
  }

  add(request, update, subscriber) {
    const { id } = request;
    const idle = !this.has(id);
    if (idle)
      this.set(id, {
        id,
        waiting: [],
        running: undefined,
        overtaken: false,
        outdated: false,
        last: undefined,
      });
    const line = this.get(id);
    const mutation = {
      request,
      update,
      subscriber,
      source: undefined,
      context: undefined,
      invalidations: [],
      revalidations: [],
    };
    line.waiting.push(mutation);
    subscriber.add(() => {
      if (line.waiting.includes(mutation)) line.waiting = line.waiting.filter((other) => other !== mutation);
      else this.cache.call(() => this.end(line, mutation, true));
    });
    if (idle) this.next(line);
  }

  /** A write or a removal wins over the running update, and over the last one's result. */
  overtake(id) {
    const line = this.get(id);
    if (line) Object.assign(line, { overtaken: true, last: undefined });
  }

  noteInvalidation(filter) {
    for (const line of this.values()) {
      line.running?.invalidations.push(filter);
      if (line.last?.loaded) line.last = undefined;
      line.last?.invalidations.push(filter);
    }
  }

  next(line) {
    line.running = line.waiting.shift();
    if (line.running) this.wait(line, line.running);
    else this.delete(line.id);
  }

  /** Waits for the load in flight and, if a write or an invalidation came meanwhile, for the one after it. */
  wait(line, mutation) {
    if (line.running !== mutation) return;
    const { cache } = this;
    if (!cache.flights.owing(line.id)) return this.run(line, mutation);
    Object.assign(line, { last: undefined, overtaken: false });
    Object.assign(mutation, { source: undefined, invalidations: [] });
    const resume = () =>
      cache.call(() =>
        this[line.overtaken || mutation.invalidations.length ? 'wait' : 'run'](line, mutation),
      );
    const load = new Observable((waiter) => cache.flights.wait(mutation.request, waiter, false));
    const next = (value) => {
      if (line.running === mutation && !line.overtaken && !mutation.invalidations.length)
        line.last = { entry: { value }, loaded: true, invalidations: [] };
    };
    const waiting = load.subscribe({ next, error: resume, complete: resume });
    mutation.source ??= waiting;
  }

  run(line, mutation) {
    if (line.running !== mutation) return;
    const { cache } = this;
    const { id, key } = mutation.request;
    const stored = cache.entries.find(id);
    if (stored && stored.value !== NONE) line.last = undefined;
    if (line.last && firstPicking(line.last.invalidations, line.last.entry)) line.last = undefined;
    if (line.last) line.last.invalidations = [];
    const current = line.last?.entry ?? stored ?? { value: NONE };
    const context = (mutation.context = new LoadContext());
    mutation.invalidations = [];
    mutation.revalidations = [];
    line.overtaken = line.outdated = false;

    let result = NONE;
    const finish = (answer) => {
      cache.post(answer);
      this.end(line, mutation, false);
    };
    const fail = (error) => finish(() => mutation.subscriber.error(error));
    const attempt = (action) =>
      cache.call(() => {
        try {
          if (line.running === mutation) action();
        } catch (error) {
          if (line.running === mutation) fail(error);
        }
      });
    const commit = () => {
      const taken = cache.keyAsTaken(id, key);
      const own = cache.entries.find(id)?.own ?? stored?.own;
      const entry = cache.prepare(id, taken === LOST ? key : taken, result, own);
      const outdated = line.outdated || firstPicking(mutation.revalidations, entry);
      finish(() => give(mutation.subscriber, entry.value));
      if (line.overtaken) return;
      if (taken === LOST || firstPicking(mutation.invalidations, entry))
        return cache.remove(id, 'invalidated');
      if (result === NONE) return cache.remove(id, 'deleted');
      cache.write(entry);
      if (outdated) cache.revalidation.ofKey(id);
      line.last = { entry, loaded: false, invalidations: [] };
    };
    attempt(() => {
      mutation.source = asStream(mutation.update(cache.handOut(current.value), context)).subscribe({
        next: (value) => (result = value),
        error: (error) => attempt(() => fail(error)),
        complete: () => attempt(commit),
      });
    });
  }

  end(line, mutation, cancel) {
    if (line.running !== mutation) return;
    line.running = undefined;
    if (cancel) {
      this.cache.post(() => mutation.source?.unsubscribe());
      this.cache.post(() => mutation.context?.abort());
    }
    this.cache.post(() => this.next(line));
  }

  dispose() {
    for (const line of this.values()) {
      const all = [line.running, ...line.waiting.splice(0)].filter(Boolean);
      if (line.running) this.end(line, line.running, true);
      for (const { subscriber } of all) this.cache.post(() => subscriber.complete());
    }
  }
}
