import { finalize, map, merge, Observable, type Subscriber, Subscription } from 'rxjs';
import { isolate } from '../../src/internal/news';
import { ObservableCache } from '../../src/observable-cache';
import type { Plan } from './plan';

/** Carries out a plan: a one-entry cache around the source, and its notifiers and observers. */
export class SharedSource<T> {
  readonly #plan: Plan<T>;
  readonly #cache: ObservableCache<void, T>;
  readonly #subscribers = new Set<Subscriber<T>>();
  #flights = 0;
  #listening?: Subscription;
  readonly values: Observable<T>;

  constructor(plan: Plan<T>) {
    const { watch, ...options } = plan.options;
    const cache = new ObservableCache<void, T>({ ...options, policy: 'fifo', load: () => this.#load() });
    this.#plan = plan;
    this.#cache = cache;

    const departures = cache.evictions$.pipe(map(({ value, cause }) => ({ value, cause })));
    for (const observer of plan.observers) departures.subscribe(observer);
    // Subscribing arms the expiry timer, so only do it where that has happened anyway.
    if (plan.observers.length) departures.subscribe(() => this.#review());

    const values = watch ? cache.watch() : cache.get();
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
    const { source, notifiers } = this.#plan;
    if (!notifiers.length) return source;
    if (!this.#listening) this.#listen();
    this.#flights++;
    return source.pipe(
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
    const subscription = merge(...this.#plan.notifiers).subscribe({
      next: () => {
        if (replaying) return;
        this.#cache.invalidate();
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
    this.#cache.invalidate();
    if (!subscribers.length) throw error;
  }

  /** Stops listening once there is nothing left to invalidate. */
  #review(): void {
    if (!this.#listening || this.#flights || this.#subscribers.size || this.#cache.has()) return;
    // `has` may have delivered an expiry, whose observer may have subscribed again.
    if (this.#flights || this.#subscribers.size) return;
    this.#listening?.unsubscribe();
    this.#listening = undefined;
  }
}
