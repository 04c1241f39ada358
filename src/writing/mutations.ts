import { Observable, type Subscriber, type Subscription } from 'rxjs';
import { Queue, type Queued } from '../internal/queue';
import type { LoadResult } from '../loader';
import { Context, toObservable } from '../loading/context';
import type { Request } from '../loading/flight';
import { deliver, type Flights } from '../loading/flights';
import type { Runtime } from '../runtime';
import { ABSENT, type Maybe } from '../storage/absent';
import type { Store } from '../storage/store';
import type { Writes } from './writes';

/** Makes a key's next value from its current one. It may return whatever a loader may. */
export type Update<V> = (current: V | undefined, context: { readonly signal: AbortSignal }) => LoadResult<V>;

interface Mutation<K, V> extends Queued {
  readonly request: Request<K, V>;
  readonly update: Update<V>;
  readonly subscriber: Subscriber<V>;
  readonly context: Context<V>;
  /** Its subscription to the flight that it waits for, and then to its update. */
  source?: Subscription;
}

/** A key's queued mutations. */
class Line<K, V> extends Queue<Mutation<K, V>> {
  running?: Mutation<K, V>;
  /** Gives the last result or load, for the next to see even if it was not stored, unless it has been invalidated. */
  last?: () => Maybe<V>;
}

/** Asynchronous read-modify-write: for each key, one at a time and in order. */
export class Mutations<K, V> {
  readonly #runtime: Runtime<K, V>;
  readonly #store: Store<K, V>;
  readonly #flights: Flights<K, V>;
  readonly #writes: Writes<K, V>;
  readonly lines = new Map<unknown, Line<K, V>>();

  constructor(runtime: Runtime<K, V>, store: Store<K, V>, flights: Flights<K, V>, writes: Writes<K, V>) {
    this.#runtime = runtime;
    this.#store = store;
    this.#flights = flights;
    this.#writes = writes;
  }

  add(request: Request<K, V>, update: Update<V>, subscriber: Subscriber<V>): void {
    const mutation: Mutation<K, V> = {
      request,
      update,
      subscriber,
      context: new Context(),
      queue: undefined,
      ahead: undefined,
      behind: undefined,
    };
    const busy = this.lines.get(request.id);
    const line = busy ?? new Line<K, V>();
    line.add(mutation);
    this.lines.set(request.id, line);
    subscriber.add(
      () => line.delete(mutation) || this.#runtime.news.step(() => this.#end(line, mutation, true)),
    );
    if (!busy) this.#next(request.id, line);
  }

  /** Cancels every mutation, and completes its subscriber. */
  closeAll(): void {
    for (const line of this.lines.values()) {
      for (let mutation; (mutation = line.running ?? line.shift());) {
        this.#end(line, mutation, true);
        const { subscriber } = mutation;
        this.#runtime.news.post(() => subscriber.complete());
      }
    }
  }

  #next(id: unknown, line: Line<K, V>): void {
    const mutation = (line.running = line.shift());
    if (!mutation) {
      this.lines.delete(id);
      this.#writes.claims.delete(id);
      return;
    }
    this.#wait(line, mutation);
  }

  /** Runs a mutation once the key's flight has ended. */
  #wait(line: Line<K, V>, mutation: Mutation<K, V>): void {
    const { request } = mutation;
    const { id } = request;
    const flights = this.#flights;
    const { claims } = this.#writes;
    const since = flights.runner.doubt;
    // The request has no loader, so on a miss this joins a flight or asks the tier, but loads nothing.
    if (!flights.of(id)?.pending && (!this.#runtime.tier || this.#store.find(id))) {
      return this.#run(line, mutation);
    }
    claims.add(id);
    line.last = mutation.source = undefined;
    const resume = (): void =>
      this.#runtime.news.step(() => {
        // After an invalidation, the value to update is the reload's.
        if (claims.has(id) && since === flights.runner.doubt) this.#run(line, mutation);
        else if (line.running === mutation) this.#wait(line, mutation);
      });
    const waiting = new Observable<V>((waiter) => flights.wait(request, waiter, false)).subscribe({
      next: (value) => {
        if (line.running === mutation) line.last = () => (since === flights.runner.doubt ? value : ABSENT);
      },
      error: resume,
      complete: resume,
    });
    mutation.source ??= waiting;
  }

  #run(line: Line<K, V>, mutation: Mutation<K, V>): void {
    if (line.running !== mutation) return;
    const runtime = this.#runtime;
    const { request, subscriber, update, context } = mutation;
    const { id, key } = request;
    const writes = this.#writes;
    const since = this.#flights.runner.doubt;
    const options = this.#store.optionsOf(id);
    let current = this.#store.peek(id);
    if (current !== ABSENT || !writes.claims.has(id)) line.last = undefined;
    if (line.last) current = line.last();
    let result: Maybe<V> = ABSENT;
    writes.claims.add(id);

    const finish = (answer: () => void): void => {
      runtime.news.post(answer);
      this.#end(line, mutation, false);
    };
    /** Takes one step, unless the mutation was cancelled. A throw is its failure. */
    const attempt = (action: () => void): void =>
      runtime.news.step(() => {
        try {
          if (line.running === mutation) action();
        } catch (error) {
          finish(() => subscriber.error(error));
        }
      });
    const commit = (): void => {
      const terms = this.#store.draft(key, result, this.#store.optionsOf(id) ?? options);
      const isDoubted = (): number => since.firstMatch(result, key, terms?.tags);
      const doubted = isDoubted();
      finish(() => deliver(subscriber, result));
      if (!writes.claims.has(id)) return;
      if (doubted || result === ABSENT) return void writes.remove(id, doubted ? 'invalidated' : 'deleted');
      writes.put(id, key, result, terms);
      line.last = () => (isDoubted() ? ABSENT : result);
      writes.claims.add(id);
    };
    attempt(() => {
      mutation.source = toObservable(
        update(current === ABSENT ? undefined : runtime.copy(current), context),
      ).subscribe({
        next: (value) => (result = value),
        error: (error) => attempt(() => finish(() => subscriber.error(error))),
        complete: () => attempt(commit),
      });
    });
  }

  /** Lets the next one run, as news, so that a long line of synchronous updates does not grow the stack. */
  #end(line: Line<K, V>, mutation: Mutation<K, V>, cancel: boolean): void {
    if (line.running !== mutation) return;
    line.running = undefined;
    const { news } = this.#runtime;
    if (cancel) {
      news.post(() => mutation.source?.unsubscribe());
      news.post(() => mutation.context.abort());
    }
    news.post(() => this.#next(mutation.request.id, line));
  }
}
