import type { Subscriber, Subscription } from 'rxjs';
import { Queue, type Queued } from '../internal/queue';
import type { EntryOptions } from '../options';
import type { SavedTerms, TierFlight } from '../tier';
import { Context } from './context';
import type { LimitedJob } from './limiter';
import type { Request } from './request';
import type { Mark } from './selection-log';

/** A subscriber that waits for a flight's value. */
export class Waiter<K, V> implements Queued {
  readonly request: Request<K, V>;
  readonly subscriber: Subscriber<V>;
  /** The serial number of the newest invalidation when it arrived. */
  readonly arrivedAfter: number;
  /** The flight that admitted it last. */
  flight!: Flight<K, V>;
  queue: object | undefined;
  ahead: this | undefined;
  behind: this | undefined;

  constructor(request: Request<K, V>, subscriber: Subscriber<V>, arrivedAfter: number) {
    this.request = request;
    this.subscriber = subscriber;
    this.arrivedAfter = arrivedAfter;
  }
}

/**
 * - `'loading'`: it owes its waiters a value.
 * - `'streaming'`: a live source that owes nothing, and whose every emission is stored.
 * - `'closed'`: it has ended or was cancelled, and whatever its source does is ignored.
 */
export type Phase = 'loading' | 'streaming' | 'closed';

/** A load in progress. */
export class Flight<K, V> implements TierFlight, LimitedJob {
  readonly id: unknown;
  readonly request: Request<K, V>;
  readonly kind: TierFlight['kind'];
  /** The options for its result. They are fixed when it opens, since the entry may leave before it ends. */
  readonly options: EntryOptions | undefined;
  readonly waiters = new Queue<Waiter<K, V>>();
  readonly loadContext = new Context<V>();

  // `Flights` writes these.
  phase: Phase;
  /** Whether a running loader waits for it, in which case it takes no place under `maxConcurrentLoads`. */
  nested = false;
  /** Tells a waiter the outcome, once there is one. */
  answer?: (waiter: Waiter<K, V>) => void;
  /** Whether its key was revalidated after it began, so that its result is due for a refresh at once. */
  outdated = false;
  lingering?: Subscription;
  /** When its lingering ends, whether or not that timer rings. */
  lingersUntil = Infinity;

  // `Runner` writes these.
  /** The key as its loader got it: the request's own object, or a private copy if that had been changed. */
  key: K;
  /** Whether its source has emitted without completing. It is known only under `loadTimeout`. */
  emitted = false;
  /** Whether it replaces a stored value. */
  replacesValue = false;
  /** When the loader was called; `NaN` before that, and once the load has been reported. */
  startedAt = NaN;
  launched = false;
  /** Its places among the invalidations and revalidations, from its start until its first value. */
  invalidationMark?: Mark<K, V>;
  revalidationMark?: Mark<K, V>;
  source?: Subscription;
  timeout?: Subscription;

  // `updates` writes this.
  /** Applies to its result the writes to the origin that have succeeded since it began. */
  amend?: (value: V, key: K) => V;

  // The tier writes this.
  saved?: SavedTerms;

  // The limiter writes these.
  start?: () => void;
  queue: object | undefined;
  ahead: this | undefined;
  behind: this | undefined;

  constructor(
    request: Request<K, V>,
    kind: TierFlight['kind'],
    options: EntryOptions | undefined,
    phase: Phase,
  ) {
    this.id = request.id;
    this.key = request.key;
    this.request = request;
    this.kind = kind;
    this.options = options;
    this.phase = phase;
  }

  get owesValue(): boolean {
    return this.phase === 'loading';
  }

  /** Whether it has begun, and so may have read the origin, but has given nothing yet. */
  get awaitsFirstResult(): boolean {
    return !!this.invalidationMark;
  }

  get closed(): boolean {
    return this.phase === 'closed';
  }

  admit(waiter: Waiter<K, V>): void {
    waiter.flight = this;
    this.waiters.add(waiter);
    this.stopLingering();
  }

  /** Calls off the cancellation that was to end its `linger`. */
  stopLingering(): void {
    this.lingering?.unsubscribe();
    this.lingering = undefined;
    this.lingersUntil = Infinity;
  }
}
