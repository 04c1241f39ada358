import type { Subscriber, Subscription } from 'rxjs';
import { Queue, type Queued } from '../internal/queue';
import type { LoadResult } from '../loader';
import { Context, hasEnded } from '../loading/context';
import type { Request } from '../loading/request';
import type { Mark } from '../loading/selection-log';
import type { Maybe } from '../storage/absent';

/** Makes a key's next value from its current one. It may return whatever a loader may. */
export type Update<V> = (current: V | undefined, context: { readonly signal: AbortSignal }) => LoadResult<V>;

/** One call of `mutate`. */
export class Mutation<K, V> implements Queued {
  readonly request: Request<K, V>;
  readonly update: Update<V>;
  readonly subscriber: Subscriber<V>;
  readonly loadContext = new Context<V>();
  /** Its subscription to the flight that it waits for, and then to its update. */
  source?: Subscription;
  /** Whether it is atomic, and waits for its lock or for its result to be accepted. */
  awaitsTier = false;
  queue: object | undefined;
  ahead: this | undefined;
  behind: this | undefined;

  constructor(request: Request<K, V>, update: Update<V>, subscriber: Subscriber<V>) {
    request.keepContext();
    this.request = request;
    this.update = update;
    this.subscriber = subscriber;
  }

  /** Whether, if it is running, nothing is left that would make it go on. */
  get isStalled(): boolean {
    return !this.awaitsTier && hasEnded(this.source);
  }
}

/** A key's queued mutations, and what the running one needs to know of the calls around it. */
export class MutationLine<K, V> extends Queue<Mutation<K, V>> {
  running?: Mutation<K, V>;
  /** Whether a write or removal of the key has come since the running one began to wait or to update. */
  overtaken = false;
  /** Gives the last result or load, for the next to see even if it was not stored, unless it has been invalidated. */
  lastValue?: () => Maybe<V>;
  /** Whether the key was revalidated since then, so that the result is due for a refresh at once. */
  outdated = false;
  /** The places among the invalidations and revalidations at which the latest update began. */
  invalidationMark?: Mark<K, V>;
  revalidationMark?: Mark<K, V>;

  overtake(): void {
    this.overtaken = true;
    this.lastValue = undefined;
  }

  outdate(): void {
    this.outdated = true;
  }

  /** Only the writes, removals and revalidations from now on concern the running mutation. */
  forgetOvertaking(): void {
    this.overtaken = this.outdated = false;
  }
}

/** The line of each key that has a mutation. */
export type MutationLines<K, V> = Map<unknown, MutationLine<K, V>>;
