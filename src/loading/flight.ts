import type { Subscriber, Subscription } from 'rxjs';
import { Queue, type Queued } from '../internal/queue';
import type { Loader } from '../loader';
import type { EntryOptions } from '../options';
import type { SavedTerms, TierFlight } from '../tier';
import { Context } from './context';
import type { Doubt } from './doubt';

/** One call's key, and how that call would have it loaded. */
export interface Request<K, V> {
  readonly id: unknown;
  readonly key: K;
  readonly load: Loader<K, V> | undefined;
  readonly options: EntryOptions | undefined;
}

/** A subscriber that waits for a flight's value. */
export interface Waiter<K, V> extends Queued {
  readonly request: Request<K, V>;
  readonly subscriber: Subscriber<V>;
  /** The serial number of the newest doubt when it arrived. */
  readonly since: number;
  flight: Flight<K, V>;
}

/** A load in progress. */
export class Flight<K, V> implements TierFlight, Queued {
  readonly id: unknown;
  readonly request: Request<K, V>;
  kind: TierFlight['kind'];
  /** The options for its result. They are fixed when it opens, since the entry may leave before it ends. */
  options?: EntryOptions;
  /** Whether a running loader started it, in which case it takes no place under `maxConcurrentLoads`. */
  nested = false;
  /** Whether it still owes a value. A live flight stays open after it has given one. */
  pending = true;
  closed = false;
  /** Whether it replaces a stored value. */
  refresh = false;
  /** When the loader was called; `NaN` before that, and once the load has been reported. */
  startedAt = NaN;
  readonly waiters = new Queue<Waiter<K, V>>();
  readonly context = new Context<V>();
  /** The newest doubt when it began. */
  since?: Doubt<K, V>;
  saved?: SavedTerms;
  /** Tells a waiter the outcome, once there is one. */
  answer?: (subscriber: Subscriber<V>) => void;
  source?: Subscription;
  timeout?: Subscription;
  lingering?: Subscription;
  queue: object | undefined;
  ahead: this | undefined;
  behind: this | undefined;

  constructor(request: Request<K, V>, kind: TierFlight['kind']) {
    this.id = request.id;
    this.request = request;
    this.kind = kind;
  }

  admit(waiter: Waiter<K, V>): void {
    waiter.flight = this;
    this.waiters.add(waiter);
    this.retain();
  }

  /** Calls off the end of its lingering, since somebody wants it again. */
  retain(): void {
    this.lingering?.unsubscribe();
    this.lingering = undefined;
  }
}
