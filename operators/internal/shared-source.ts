import { finalize, map, merge, Observable, type Subscriber, Subscription, tap } from 'rxjs';
import { isolate } from '../../src/internal/news';
import { ObservableCache } from '../../src/observable-cache';
import type { Plan } from './plan';

/** The one key, as error messages show it. */
const KEY = 'source';

/** Carries out a plan: a one-entry cache around the source, and its notifiers and observers. */
export class SharedSource<T> {
  readonly #plan: Plan<T>;
  readonly #cache: ObservableCache<string, T>;
  readonly #subscribers = new Set<Subscriber<T>>();
  #flights = 0;
  /** Whether an absence may be remembered, which `has` cannot see. */
  #absent = false;
  #listening?: Subscription;
  readonly values: Observable<T>;

  constructor(plan: Plan<T>) {
    const { watch, ...options } = plan.options;
    const cache = new ObservableCache<string, T>({ ...options, policy: 'fifo', load: () => this.#load() });
    this.#plan = plan;
    this.#cache = cache;

    const departures = cache.evictions$.pipe(map(({ value, cause }) => ({ value, cause })));
    for (const observer of plan.observers) departures.subscribe(observer);
    // Subscribing arms the expiry timer, so only do it where that has happened anyway.
    if (plan.observers.length) departures.subscribe(() => this.#review());

    const values = watch ? cache.watch(KEY) : cache.get(KEY);
    this.values = !plan.notifiers.length
      ? values
      : new Observable((subscriber) => {
          this.#subscribers.add(subscriber);
          subscriber.add(() => {
            this.#subscribers.delete(subscriber);
            this.#review();
          });
          return values.subscribe(subscriber);
        });
  }

  #load(): Observable<T> {
    const { source, notifiers, options } = this.#plan;
    if (!notifiers.length) return source;
    if (!this.#listening) this.#listen();
    this.#flights++;
    let empty = true;
    return source.pipe(
      tap({
        next: () => (empty = false),
        complete: () => (this.#absent = empty && !!options.expireAbsentAfter),
      }),
      finalize(() => {
        this.#flights--;
        this.#review();
      }),
    );
  }

  #listen(): void {
    const listening = (this.#listening = new Subscription());
    // What a notifier replays as it is subscribed, as a `BehaviorSubject` does, is older than this load.
    let replaying = true;
    let failure: { error: unknown } | undefined;
    const effects = this.#plan.notifiers.map(({ notifier, effect }) => notifier.pipe(map(() => effect)));
    const subscription = merge(...effects).subscribe({
      next: (effect) => {
        if (replaying) return;
        this.#absent = false;
        if (effect === 'invalidate') this.#cache.invalidate(KEY);
        else this.#cache.revalidate();
        this.#review();
      },
      error: (error: unknown) => {
        this.#listening = undefined;
        if (replaying) failure = { error };
        else this.#fail(error);
      },
    });
    listening.add(subscription);
    replaying = false;
    if (failure) throw failure.error;
  }

  /** Without its notifier the value cannot be trusted: it goes, and the subscribers get the error. */
  #fail(error: unknown): void {
    const subscribers = [...this.#subscribers];
    for (const subscriber of subscribers) isolate(() => subscriber.error(error));
    this.#cache.invalidate(KEY);
    if (!subscribers.length) throw error;
  }

  /** Stops listening once there is nothing left to invalidate. */
  #review(): void {
    if (!this.#listening || this.#absent || this.#flights || this.#subscribers.size || this.#cache.has(KEY))
      return;
    // `has` may have delivered an expiry, whose observer may have subscribed again.
    if (this.#flights || this.#subscribers.size) return;
    this.#listening?.unsubscribe();
    this.#listening = undefined;
  }
}
