import type { Subscriber } from 'rxjs';
import { Agenda } from '../expiry/agenda';
import type { Request } from '../loading/flight';
import type { Flights } from '../loading/flights';
import type { Runtime } from '../runtime';
import { ABSENT } from '../storage/absent';
import type { Store } from '../storage/store';
import { Watch, type WatchState } from './watch';
import type { WatchedKeys } from './watched-keys';

/** Keeps watched keys loaded and fresh, and tells their watchers of each new state. */
export class Watchers<K, V> {
  readonly #runtime: Runtime<K, V>;
  readonly #store: Store<K, V>;
  readonly #flights: Flights<K, V>;
  readonly #watched: WatchedKeys<K, V>;
  /** When each watched key is next refreshed, or tried again. */
  readonly reloads = new Agenda<Watch<K, V>>();

  constructor(
    runtime: Runtime<K, V>,
    store: Store<K, V>,
    flights: Flights<K, V>,
    watched: WatchedKeys<K, V>,
  ) {
    this.#runtime = runtime;
    this.#store = store;
    this.#flights = flights;
    this.#watched = watched;
  }

  /** Adds a watcher of the key that was just found in `slot`, and gives it the present state at once. */
  add(request: Request<K, V>, slot: number, subscriber: Subscriber<WatchState<V>>): void {
    const { id } = request;
    const flights = this.#flights;
    let watch = this.#watched.get(id);
    if (!watch) {
      this.#store.pin(slot);
      this.#watched.set(id, (watch = new Watch(request)));
      watch.value = this.#store.values[slot];
    }
    watch.outdated = ABSENT;
    watch.loadable ||= flights.canLoad(request);
    flights.of(id)?.retain();
    const launch = !slot && flights.seek(request, false);
    if (!slot) {
      // If it starts no load, it must still not be given the others' old failure or unstored value.
      if (!flights.of(id)?.pending) this.#watched.reset(id, ABSENT, true);
    } else if (watch.value !== ABSENT && request.load && !flights.of(id)) {
      if (this.#runtime.settings.mode === 'live') this.#load(watch, request, true);
    }
    // The others are brought up to date first, so that this one is not told the same thing twice.
    this.#watched.edit(id);
    this.settle();
    watch.watchers.set(subscriber, request);
    subscriber.add(() => this.#runtime.news.step(() => this.#drop(watch, subscriber)));
    subscriber.next(watch.state!);
    if (launch) flights.runner.launch(launch);
    else if (!slot) flights.runner.expedite(flights.of(id));
  }

  /** Marks the keys whose time to reload has come. */
  ring(): void {
    while (this.reloads.next <= this.#runtime.clock.last) {
      const watch = this.reloads.heap[0];
      this.reloads.set(watch, Infinity);
      this.#watched.edit(watch.id)!.stale = true;
    }
  }

  /** Reloads and publishes whatever has changed. */
  settle(): void {
    for (const watch of this.#watched.changed) {
      const terms = this.#store.termsOf(watch.id);
      if (watch.stale && watch.loadable && !this.#flights.of(watch.id)?.pending) this.#reload(watch);
      watch.stale = false;
      const flight = this.#flights.of(watch.id);
      const { news, settings } = this.#runtime;
      let due = Infinity;
      if (!flight && watch.loadable) {
        // An age of 0 means "at each read": as a schedule it would be a busy loop.
        const age = terms?.options?.refreshAfterWrite ?? settings.refreshAfterWrite;
        if (watch.failure) due = watch.retryAt;
        else if (terms && age > 0) due = terms.refreshAt;
      }
      this.reloads.set(watch, due);
      this.#watched.changed.delete(watch);
      if (watch.advance(!!flight?.pending)) {
        const state = watch.state!;
        news.tell(watch.watchers.keys(), (watcher) => watcher.next(state));
      }
    }
  }

  /** Completes every watcher. */
  closeAll(): void {
    for (const watch of this.#watched.values()) {
      this.#runtime.news.tell(watch.watchers.keys(), (watcher) => watcher.complete());
      this.#forget(watch);
    }
  }

  /** Loads a key anew, as its newest watcher with a loader would. */
  #reload(watch: Watch<K, V>): void {
    const requests = [...watch.watchers.values()].reverse();
    const request = requests.find(({ load }) => load) ?? requests[0];
    watch.loadable = !!request && this.#flights.canLoad(request);
    if (watch.loadable) this.#load(watch, request, !!watch.failure);
  }

  #load(watch: Watch<K, V>, request: Request<K, V>, resuming: boolean): void {
    const stored = watch.shown !== ABSENT && !this.#watched.unstored.has(watch);
    const flight = this.#flights.start(request, stored ? 'background' : 'miss');
    // A live source that is only taken up again owes no value: it may be quiet for as long as it likes.
    flight.pending = !(stored && resuming && this.#runtime.settings.mode === 'live');
  }

  #drop(watch: Watch<K, V>, subscriber: Subscriber<WatchState<V>>): void {
    watch.watchers.delete(subscriber);
    if (watch.watchers.size || this.#watched.get(watch.id) !== watch) return;
    this.#store.sweep();
    this.#forget(watch);
    this.#store.unpin(this.#store.slots.get(watch.id) ?? 0);
    this.#flights.release(this.#flights.of(watch.id));
  }

  #forget(watch: Watch<K, V>): void {
    const watched = this.#watched;
    watched.delete(watch.id);
    watched.changed.delete(watch);
    watched.unstored.delete(watch);
    this.reloads.set(watch, Infinity);
    this.#runtime.news.wake();
  }
}
