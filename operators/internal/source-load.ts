import {
  AsyncSubject,
  type Observable,
  ReplaySubject,
  type SchedulerLike,
  type Subscriber,
  type Subscription,
} from 'rxjs';
import { after } from '../../src/expiry/after';
import {
  type AsyncContext,
  captureContext,
  NEUTRAL_CONTEXT,
  outlivingRequest,
  runInContext,
} from '../../src/internal/async-context';
import type { News } from '../../src/internal/news';
import { hasEnded, lostOutcomeError } from '../../src/loading/context';
import type { Phase } from '../../src/loading/flight';
import { timeoutError } from '../../src/loading/load-errors';
import { ABSENT, type Maybe } from '../../src/storage/absent';

/** The one key, as error messages show it. */
export const KEY = 'source';

/** Whom a load works for, and tells of its outcome. */
export interface LoadOwner<T> {
  readonly news: News;
  readonly settings: {
    readonly mode?: 'last' | 'live';
    readonly loadTimeout: number;
    readonly linger: number;
    readonly scheduler: SchedulerLike;
  };
  succeed(load: SourceLoad<T>, value: Maybe<T>, source: 'open' | 'ended'): void;
  fail(load: SourceLoad<T>, error: unknown): void;
  /** Ends a load, and unsubscribes from its source if that is still running. */
  close(load: SourceLoad<T>): void;
}

/** One subscription to the source, with its waiters and its timers: the one-value counterpart of a flight. */
export class SourceLoad<T> {
  readonly #owner: LoadOwner<T>;
  readonly context: AsyncContext;
  /** A load in the background goes on with no waiter. */
  readonly inBackground: boolean;
  /** Each hears in the context in which it subscribed. */
  readonly waiters = new Map<Subscriber<T>, AsyncContext>();
  phase: Phase;
  /** When the source was subscribed; `NaN` before that. */
  startedAt = NaN;
  /** Whether it has begun, and given nothing yet. */
  awaitsFirstResult = false;
  /** Whether the value was revalidated while it was so. */
  outdated = false;
  #emitted = false;
  #sourceEnded = false;
  #source?: Subscription;
  #timeout?: Subscription;
  #lingering?: Subscription;
  #lingersUntil = Infinity;

  constructor(owner: LoadOwner<T>, context: AsyncContext, inBackground: boolean, phase: Phase) {
    this.#owner = owner;
    this.context = context;
    this.inBackground = inBackground;
    this.phase = phase;
  }

  /** Subscribes to the source, which feeds a subject as in a cache. */
  start(source: Observable<T>): void {
    const owner = this.#owner;
    const { scheduler, loadTimeout, mode } = owner.settings;
    const subject = mode === 'live' ? new ReplaySubject<T>(1) : new AsyncSubject<T>();
    subject.subscribe({
      next: (value) => this.#step(() => owner.succeed(this, value, mode === 'live' ? 'open' : 'ended')),
      error: (error) => this.#step(() => owner.fail(this, error)),
      complete: () =>
        this.#step(() =>
          this.phase === 'loading' ? owner.succeed(this, ABSENT, 'ended') : owner.close(this),
        ),
    });
    this.awaitsFirstResult = true;
    this.startedAt = scheduler.now();
    if (this.phase === 'loading')
      this.#timeout = after(scheduler, loadTimeout, () => this.#step(() => this.#timeOut()));
    this.#source = source.subscribe({
      next: (value) => {
        this.#emitted = true;
        subject.next(value);
      },
      error: (error) => {
        this.#sourceEnded = true;
        subject.error(error);
      },
      complete: () => {
        this.#sourceEnded = true;
        subject.complete();
      },
    });
    this.failIfLost(this.#source);
  }

  admit(subscriber: Subscriber<T>): void {
    this.waiters.set(subscriber, captureContext());
    this.stopLingering();
  }

  /** Tells each waiter the outcome, as news. From here on the load owes nothing. */
  answer(tell: (subscriber: Subscriber<T>) => void): void {
    this.awaitsFirstResult = this.outdated = false;
    this.#timeout?.unsubscribe();
    for (const [subscriber, context] of this.waiters) {
      this.#owner.news.post(() => subscriber.closed || tell(subscriber), context);
    }
    this.waiters.clear();
  }

  /** Has the load closed after `linger`, unless somebody wants it again. */
  linger(): void {
    const owner = this.#owner;
    const { scheduler, linger } = owner.settings;
    if (!linger) return owner.close(this);
    if (this.#lingersUntil < Infinity) return;
    this.#lingersUntil = scheduler.now() + linger;
    const close = (): void => owner.news.step(() => owner.close(this));
    this.#lingering = runInContext(NEUTRAL_CONTEXT, () => after(scheduler, linger, close));
  }

  stopLingering(): void {
    this.#lingering?.unsubscribe();
    this.#lingersUntil = Infinity;
  }

  /** Stops its timers now, and its source, if that is still running, as news. */
  tearDown(): void {
    this.stopLingering();
    this.#timeout?.unsubscribe();
    if (this.#sourceEnded) return;
    this.#owner.news.post(() => this.#source?.unsubscribe(), outlivingRequest(this.context));
  }

  /**
   * Does what its timers should have done by now: they may be late, or have died with a request. It also fails a load
   * whose source has ended unheard, which every later reader would otherwise join.
   */
  endIfOverdue(): void {
    const { scheduler, loadTimeout } = this.#owner.settings;
    const now = scheduler.now();
    if (now > this.#lingersUntil) this.#owner.close(this);
    else if (this.#source?.closed) this.failIfLost();
    else if (this.phase === 'loading' && now - this.startedAt > loadTimeout) this.#timeOut();
  }

  /** Fails a load whose outcome a stack overflow has swallowed. */
  failIfLost(source: Subscription | undefined = this.#source): void {
    if (this.phase === 'loading' && hasEnded(source)) this.#owner.fail(this, lostOutcomeError());
  }

  #timeOut(): void {
    this.#owner.fail(this, timeoutError(KEY, this.#owner.settings.loadTimeout, this.#emitted));
  }

  /** A source may answer in anybody's context, but the user's functions belong in that of the one who asked. */
  #step(change: () => void): void {
    this.#owner.news.step(runInContext, this.context, change);
  }
}
