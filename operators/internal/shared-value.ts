import { Observable, type Subscriber } from 'rxjs';
import type { EvictionCause } from '../../src/events';
import { Clock } from '../../src/expiry/clock';
import { Deadlines, timeFor } from '../../src/expiry/deadlines';
import { type AsyncContext, captureContext, runInContext } from '../../src/internal/async-context';
import { News, type StateKeeper } from '../../src/internal/news';
import { pauseAfter } from '../../src/loading/backoff';
import type { Phase } from '../../src/loading/flight';
import { deliver } from '../../src/loading/flights';
import { cyclicLoadError } from '../../src/loading/load-errors';
import type { Failure } from '../../src/loading/watch-listener';
import { ABSENT, type Found, type Maybe, MISS } from '../../src/storage/absent';
import { TIME_DEFAULTS } from '../../src/time-options';
import { HeldValue, type Holder } from './held-value';
import type { ShareCacheOptions } from './options';
import { KEY, type LoadOwner, SourceLoad } from './source-load';

export type Settings<T> = ShareCacheOptions<T> &
  Required<Pick<ShareCacheOptions<T>, keyof typeof TIME_DEFAULTS>>;

/** What a shared value asks and tells of its watchers, while it has any. */
export interface Watching<T> {
  /** The value that the watchers hold, which may be one that was not stored. */
  readonly value: Maybe<T>;
  readonly failures: number;
  wrote(value: Maybe<T>, stored: boolean): void;
  expired(): void;
  invalidated(): void;
  loadBegan(): void;
  loadFailed(failure: Failure, failures: number, pause: number): void;
  revalidated(): void;
}

/** What an operator that is not in every bundle adds to a shared value. */
export interface Listener<T> {
  departed?(value: T, cause: EvictionCause): void;
  /** The source is about to be subscribed. A throw fails that load. */
  loadStarts?(): void;
  /** Something has changed, and the state is consistent again. */
  settle?(): void;
}

/**
 * A cache for one value: what `ObservableCache` does for a key, without keys, a bound, tags or a tier. It keeps the
 * same rules by the same means (news, clock, deadlines, context), and a differential test holds the two together.
 * Watching, notifiers and observers are added from outside, so that a bundle has only those that it uses.
 */
export class SharedValue<T> implements Holder<T>, LoadOwner<T>, StateKeeper {
  readonly #source: Observable<T>;
  readonly settings: Settings<T>;
  readonly clock: Clock;
  readonly news: News = new News(this);
  readonly held = new HeldValue<T>(this);
  readonly listeners: Listener<T>[] = [];
  watching: Watching<T> | undefined;
  /** The load whose result will be stored. One that an invalidation has overtaken goes on only for its waiters. */
  load: SourceLoad<T> | undefined;
  /** Whether the source is being subscribed, further up the stack. */
  insideSource = false;
  /** The load that has just closed, until its waiters have been answered. A stack overflow may come in between. */
  #ending?: SourceLoad<T>;

  constructor(source: Observable<T>, options: ShareCacheOptions<T>) {
    this.#source = source;
    this.settings = { ...TIME_DEFAULTS, ...options };
    this.clock = new Clock(this.settings.scheduler);
  }

  /** Gives a subscriber the value: at once, or after a load that all share. */
  get(subscriber: Subscriber<T>): void {
    const found = this.read(captureContext);
    if (found === MISS) this.waitAfterMiss(subscriber);
    else deliver(subscriber, found);
  }

  /** Has a subscriber whose read found nothing wait for a load, which is opened if need be. */
  waitAfterMiss(subscriber: Subscriber<T>): void {
    this.assertAcyclic();
    if (!subscriber.closed) this.wait(subscriber, this.openUnlessJoinable(captureContext));
  }

  /** A read: it moves the time of `expireAfterAccess`, and starts a refresh that is due. */
  read(context: () => AsyncContext): Found<T> {
    const found = this.held.find();
    if (!this.watching) this.held.touch();
    if (this.held.isDue) this.refreshInBackground(context);
    return found;
  }

  refreshInBackground(context: () => AsyncContext): void {
    this.load?.endIfOverdue();
    if (!this.load) this.openAsNews(context(), true);
  }

  assertAcyclic(): void {
    if (this.insideSource) throw cyclicLoadError(KEY);
  }

  /** If this returns a load, the caller is to launch it once it is ready for a synchronous result. */
  openUnlessJoinable(context: () => AsyncContext): SourceLoad<T> | undefined {
    this.load?.endIfOverdue();
    if (!this.load) return this.#open(context(), false, 'loading');
    // The old source is torn down by the news, and the new one must come after that.
    if (this.load.phase !== 'loading') this.openAsNews(context(), false);
    return undefined;
  }

  /** Opens a load that is launched as news, and so never before a reader has the old value. */
  openAsNews(context: AsyncContext, inBackground: boolean, phase: Phase = 'loading'): void {
    const load = this.#open(context, inBackground, phase);
    this.news.post(() => this.launch(load));
  }

  /** Has a subscriber wait for the current load. */
  wait(subscriber: Subscriber<T>, unlaunched: SourceLoad<T> | undefined): void {
    const load = this.load!;
    load.admit(subscriber);
    this.launch(unlaunched);
    subscriber.add(() => load.waiters.delete(subscriber) && this.news.step(() => this.closeIfUnwanted(load)));
  }

  launch(load: SourceLoad<T> | undefined): void {
    if (!load || load.phase === 'closed' || !Number.isNaN(load.startedAt)) return;
    const source = new Observable<T>((subscriber) => {
      for (const listener of this.listeners) listener.loadStarts?.();
      return this.#source.subscribe(subscriber);
    });
    const { insideSource } = this;
    this.news.step(runInContext, load.context, () => {
      try {
        this.insideSource = true;
        // The value that is being refreshed may have expired since it was found due.
        if (load.inBackground) this.held.find();
        load.start(source);
      } finally {
        this.insideSource = insideSource;
      }
    });
  }

  succeed(load: SourceLoad<T>, loaded: Maybe<T>, source: 'open' | 'ended'): void {
    if (load.phase === 'closed') return;
    let value: Maybe<T>;
    let deadlines: Deadlines;
    try {
      value = this.#keepIfEqual(loaded);
      deadlines = this.#draftDeadlines(value);
    } catch (error) {
      return this.fail(load, error);
    }
    // Those were the user's functions, which may have invalidated the value.
    if (this.#isClosed(load)) return;

    const { outdated } = load;
    const current = this.load === load;
    if (source === 'ended' || !current) this.close(load);
    this.#answer(load, (subscriber) => deliver(subscriber, value));
    if (load.phase === 'loading') {
      load.phase = 'streaming';
      this.news.post(() => this.closeIfUnwanted(load));
    }
    if (!current) return;
    if (outdated && value === ABSENT) deadlines.writeDeadline = -Infinity;
    else if (outdated) deadlines.refreshAt = this.clock.now();
    if (this.watching) deadlines.accessDeadline = Infinity;
    const stored = this.held.put(value, deadlines);
    this.watching?.wrote(value, stored);
    if (outdated) this.watching?.revalidated();
    this.news.requestSettling();
  }

  fail(load: SourceLoad<T>, error: unknown): void {
    if (this.load === load) this.#backOff(load, error);
    if (load.phase === 'closed') return;
    this.close(load);
    this.#answer(load, (subscriber) => subscriber.error(error));
  }

  close(load: SourceLoad<T>): void {
    if (load.phase === 'closed') return;
    if (load.waiters.size) this.#ending = load;
    load.phase = 'closed';
    if (this.load === load) this.load = undefined;
    load.tearDown();
    this.news.requestSettling();
  }

  /** Closes a load if nobody needs it: at once, or after `linger`. */
  closeIfUnwanted(load: SourceLoad<T> | undefined): void {
    if (!load || load.phase === 'closed' || load.waiters.size) return;
    if (this.load !== load) this.close(load);
    else if (!this.watching && !(load.inBackground && load.phase === 'loading')) load.linger();
  }

  departed(value: T, cause: EvictionCause): void {
    if (cause === 'expired') this.watching?.expired();
    for (const listener of this.listeners) listener.departed?.(value, cause);
    this.news.requestSettling();
  }

  settle(): void {
    for (const listener of this.listeners) listener.settle?.();
  }

  recoverFromOverflow(overflow: unknown): void {
    if (this.#ending) this.#answer(this.#ending, (subscriber) => subscriber.error(overflow));
    this.news.whenDelivered(() => this.load?.failIfLost());
  }

  #answer(load: SourceLoad<T>, tell: (subscriber: Subscriber<T>) => void): void {
    load.answer(tell);
    this.#ending = undefined;
  }

  #isClosed(load: SourceLoad<T>): boolean {
    return load.phase === 'closed';
  }

  #open(context: AsyncContext, inBackground: boolean, phase: Phase): SourceLoad<T> {
    if (this.load) this.close(this.load);
    this.load = new SourceLoad(this, context, inBackground, phase);
    this.watching?.loadBegan();
    return this.load;
  }

  #keepIfEqual(next: Maybe<T>): Maybe<T> {
    const { equals } = this.settings;
    if (!equals || next === ABSENT) return next;
    const stored = this.held.find();
    const old =
      stored === MISS || stored === ABSENT ? (this.watching ? this.watching.value : ABSENT) : stored;
    return old !== ABSENT && equals(old, next) ? old : next;
  }

  #draftDeadlines(value: Maybe<T>): Deadlines {
    const { clock, settings } = this;
    const deadlines = new Deadlines();
    if (value === ABSENT) {
      deadlines.writeDeadline = clock.now() + settings.expireAbsentAfter;
    } else {
      const lifetime = timeFor(settings.expireAfterWrite, value, KEY, 'expireAfterWrite');
      const refreshAge = timeFor(settings.refreshAfterWrite, value, KEY, 'refreshAfterWrite');
      deadlines.start(clock, lifetime, refreshAge, settings);
    }
    return deadlines;
  }

  /** Puts off the next background load. One that began before a revalidation does not count, and holds up no other. */
  #backOff(load: SourceLoad<T>, error: unknown): void {
    const { held } = this;
    if (held.find() === MISS && !this.watching) return;
    const failures = Math.max(held.backoff?.failures ?? 0, this.watching?.failures ?? 0) + 1;
    const { outdated } = load;
    const pause = outdated ? 0 : pauseAfter(this.settings.refreshBackoff, error, failures, KEY);
    if (this.load !== load) return;
    const now = this.clock.now();
    if (held.value !== MISS) held.backoff = { failures, retryAt: now + pause };
    this.watching?.loadFailed({ error }, failures, pause);
    if (outdated) this.watching?.revalidated();
  }
}
