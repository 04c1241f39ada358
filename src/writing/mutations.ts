import { Observable } from 'rxjs';
import { isInOtherRequest, outlivingRequest, runInContext } from '../internal/async-context';
import { CHANGED_KEY, keyAsTaken, keyAsTakenOrAsIs } from '../internal/key-identity';
import { lostOutcomeError, toObservable } from '../loading/context';
import { deliver, type Flights } from '../loading/flights';
import { NO_MATCH, type SelectionLog } from '../loading/selection-log';
import type { EntryOptions } from '../options';
import type { Runtime } from '../runtime';
import { ABSENT, type Maybe } from '../storage/absent';
import { savedOptions, saveTerms } from '../storage/saved-terms';
import { NO_SLOT, type Store } from '../storage/store';
import { due, type Terms } from '../storage/terms';
import type { TierLink, TierUpdate } from '../tier';
import { type Mutation, MutationLine, type MutationLines } from './mutation-line';
import type { Revalidation } from './revalidation';
import type { Writes } from './writes';

/** The parts of a cache that mutations work with. */
interface Parts<K, V> extends Runtime<K, V> {
  readonly store: Store<K, V>;
  readonly flights: Flights<K, V>;
  readonly invalidations: SelectionLog<K, V>;
  readonly revalidations: SelectionLog<K, V>;
  readonly revalidation: Revalidation<K, V>;
  readonly writes: Writes<K, V>;
  readonly mutationLines: MutationLines<K, V>;
}

/** An update's result, once the user's functions have had their say. */
interface Draft<K, V> {
  readonly key: K;
  readonly result: Maybe<V>;
  readonly terms: Terms | undefined;
}

/** Asynchronous read-modify-write: for each key, one at a time and in order. */
export class Mutations<K, V> {
  readonly #parts: Parts<K, V>;

  constructor(parts: Parts<K, V>) {
    this.#parts = parts;
  }

  add(mutation: Mutation<K, V>): void {
    const { mutationLines, news } = this.#parts;
    const { id } = mutation.request;
    const idle = !mutationLines.has(id);
    if (idle) mutationLines.set(id, new MutationLine());
    const line = mutationLines.get(id)!;
    line.add(mutation);
    mutation.subscriber.add(() => {
      if (!line.delete(mutation)) news.step(() => this.#cancel(line, mutation));
    });
    if (idle) this.#startNext(id, line);
  }

  /** Cancels every mutation, and completes its subscriber. */
  cancelAll(): void {
    for (const line of this.#parts.mutationLines.values()) {
      for (let mutation; (mutation = line.running ?? line.shift());) {
        this.#cancel(line, mutation);
        const { request, subscriber } = mutation;
        this.#parts.news.post(() => subscriber.complete(), request.context);
      }
    }
  }

  /** After a stack overflow: fails each mutation that waits for nothing any more, and restarts its line. */
  failStalled(overflow: unknown): void {
    for (const [id, line] of this.#parts.mutationLines) {
      if (!line.running) this.#startNext(id, line);
      else if (line.running.isStalled) this.#fail(line, line.running, overflow);
    }
  }

  #startNext(id: unknown, line: MutationLine<K, V>): void {
    line.running = line.shift();
    if (line.running) return this.#awaitFlight(line, line.running);
    this.#parts.mutationLines.delete(id);
    this.#closeMarks(line);
  }

  #closeMarks(line: MutationLine<K, V>): void {
    this.#parts.invalidations.closeMark(line.invalidationMark);
    this.#parts.revalidations.closeMark(line.revalidationMark);
  }

  /** Runs a mutation once the key's flight has ended. */
  #awaitFlight(line: MutationLine<K, V>, mutation: Mutation<K, V>): void {
    const { flights, invalidations, news, store, tier } = this.#parts;
    const { request } = mutation;
    if (isInOtherRequest(request.context)) {
      return news.post(() => line.running === mutation && this.#awaitFlight(line, mutation), request.context);
    }
    // The request has no loader, so on a miss this joins a flight or asks the tier, but loads nothing.
    const mustWait =
      flights.isLoading(request.id) || (tier && !tier.mutate && store.find(request.id) === NO_SLOT);
    if (!mustWait) return this.#run(line, mutation);

    line.forgetOvertaking();
    line.lastValue = mutation.source = undefined;
    const serialAtStart = invalidations.serial;
    const noInvalidationSince = (): boolean => invalidations.serial === serialAtStart;
    const resume = (): void =>
      news.step(() => {
        if (line.running !== mutation) return;
        // After an invalidation, the value to update is the reload's. An atomic update gets its value with its lock.
        if (tier?.mutate ?? (!line.overtaken && noInvalidationSince())) this.#run(line, mutation);
        else this.#awaitFlight(line, mutation);
      });
    const waiting = new Observable<V>((waiter) => flights.wait(request, waiter, 'miss')).subscribe({
      next: (value) => {
        if (line.running !== mutation || line.overtaken) return;
        line.lastValue = () => (noInvalidationSince() ? value : ABSENT);
      },
      error: resume,
      complete: resume,
    });
    mutation.source ??= waiting;
  }

  #run(line: MutationLine<K, V>, mutation: Mutation<K, V>): void {
    const { store, tier } = this.#parts;
    if (tier?.mutate) return this.#runAtomically(line, mutation, tier);
    const { id } = mutation.request;
    const optionsAtStart = store.optionsOf(id);
    let current = store.peek(id);
    if (current !== ABSENT) line.lastValue = undefined;
    if (line.lastValue) current = line.lastValue();
    // If this update fails, the next one is offered the same value, but asks only about later invalidations.
    if (current === ABSENT) line.lastValue = undefined;
    this.#callUpdate(line, mutation, current, (updated) =>
      this.#commit(line, mutation, this.#draft(mutation, updated, store.optionsOf(id) ?? optionsAtStart)),
    );
  }

  /** The tier takes the lock, supplies the value, and calls for the update again if its result is refused. */
  #runAtomically(line: MutationLine<K, V>, mutation: Mutation<K, V>, tier: TierLink): void {
    const { clock } = this.#parts;
    let draft: Draft<K, V>;
    const update: TierUpdate = (found, propose) => {
      mutation.awaitsTier = false;
      this.#callUpdate(line, mutation, found ? (found.value as V) : ABSENT, (updated) => {
        const { result, terms } = (draft = this.#draft(mutation, updated, savedOptions(found?.terms)));
        // The entry was created when the record was, whether or not this instance has held it.
        if (terms && found?.terms.endsAt !== undefined)
          terms.createDeadline = found.terms.endsAt + clock.offset;
        mutation.awaitsTier = true;
        propose({ value: result, terms: saveTerms(terms, clock.offset) });
      });
    };
    mutation.awaitsTier = true;
    mutation.subscriber.add(
      tier.mutate!(mutation.request.id, update).subscribe({
        error: (error) => this.#attempt(line, mutation, () => this.#fail(line, mutation, error)),
        complete: () => this.#attempt(line, mutation, () => this.#commit(line, mutation, draft)),
      }),
    );
  }

  #callUpdate(
    line: MutationLine<K, V>,
    mutation: Mutation<K, V>,
    current: Maybe<V>,
    finish: (updated: Maybe<V>) => void,
  ): void {
    const parts = this.#parts;
    let result: Maybe<V> = ABSENT;
    this.#attempt(line, mutation, () => {
      this.#closeMarks(line);
      line.invalidationMark = parts.invalidations.openMark();
      line.revalidationMark = parts.revalidations.openMark();
      line.forgetOvertaking();
      const { update, loadContext } = mutation;
      const updated = update(current === ABSENT ? undefined : parts.copy(current), loadContext);
      mutation.source = toObservable(updated).subscribe({
        next: (value) => (result = value),
        error: (error) => this.#attempt(line, mutation, () => this.#fail(line, mutation, error)),
        complete: () => this.#attempt(line, mutation, () => finish(result)),
      });
      if (mutation.isStalled && line.running === mutation) throw lostOutcomeError();
    });
  }

  /** Takes one step of a mutation, unless that was cancelled. A throw is its failure. */
  #attempt(line: MutationLine<K, V>, mutation: Mutation<K, V>, action: () => void): void {
    this.#parts.news.step(() => {
      try {
        if (line.running === mutation) runInContext(mutation.request.context, action);
      } catch (error) {
        // It may be a stack overflow, from the middle of a write.
        this.#parts.news.thrown = error;
        this.#fail(line, mutation, error);
      }
    });
  }

  /** Runs the user's functions on an update's result. It may throw, and changes nothing. */
  #draft({ request }: Mutation<K, V>, updated: Maybe<V>, options: EntryOptions | undefined): Draft<K, V> {
    const parts = this.#parts;
    const key = keyAsTakenOrAsIs(parts.keyOf, request.id, request.key);
    const result = updated === ABSENT ? ABSENT : parts.keepIfEqual(request.id, updated);
    return { key, result, terms: parts.store.draft(key, result, options) };
  }

  /** Emits an update's result, and stores it unless a write, removal or invalidation has won. */
  #commit(line: MutationLine<K, V>, mutation: Mutation<K, V>, { key, result, terms }: Draft<K, V>): void {
    const { invalidations, keyOf, news, revalidation, revalidations, writes } = this.#parts;
    const { id, context } = mutation.request;
    const taken = keyAsTaken(keyOf, id, key);
    // The next update asks again, by when the key may have been changed.
    const isInvalidated = (): boolean =>
      invalidations.firstMatch(line.invalidationMark, result, keyAsTaken(keyOf, id, key), terms?.tags) !==
      NO_MATCH;
    const invalidated = taken === CHANGED_KEY || isInvalidated();
    const outdated =
      line.outdated ||
      revalidations.firstMatch(line.revalidationMark, result, taken, terms?.tags) !== NO_MATCH;
    news.post(() => deliver(mutation.subscriber, result), context);
    this.#end(line, mutation);
    if (mutation.awaitsTier) {
      // The tier has the result. If anything has come between, only the tier knows which was later.
      if (line.overtaken || invalidated || outdated) writes.removeInMemory(id, 'replaced');
      else if (result === ABSENT) writes.removeInMemory(id, 'deleted');
      else writes.putInMemory(id, key, result, terms);
      return;
    }
    if (line.overtaken) return;
    if (invalidated) {
      writes.remove(id, 'invalidated');
    } else if (result === ABSENT) {
      writes.remove(id, 'deleted');
    } else {
      writes.put(id, key, result, outdated ? due(this.#parts.clock.now(), terms) : terms);
      if (outdated) revalidation.keyInMemory(id);
      line.lastValue = () => (isInvalidated() ? ABSENT : result);
    }
  }

  #fail(line: MutationLine<K, V>, mutation: Mutation<K, V>, error: unknown): void {
    this.#parts.news.post(() => mutation.subscriber.error(error), mutation.request.context);
    this.#end(line, mutation);
  }

  #cancel(line: MutationLine<K, V>, mutation: Mutation<K, V>): void {
    if (line.running !== mutation) return;
    const { news } = this.#parts;
    const context = outlivingRequest(mutation.request.context);
    news.post(() => mutation.source?.unsubscribe(), context);
    news.post(() => mutation.loadContext.abort(), context);
    this.#end(line, mutation);
  }

  /** Lets the next one run, as news, so that a long line of synchronous updates does not grow the stack. */
  #end(line: MutationLine<K, V>, mutation: Mutation<K, V>): void {
    if (line.running !== mutation) return;
    line.running = undefined;
    this.#parts.news.post(() => this.#startNext(mutation.request.id, line));
  }
}
