import type { Subscriber } from 'rxjs';
import { DeadlineHeap } from '../expiry/deadline-heap';
import { CHANGED_KEY, keyAsTaken, noteKey } from '../internal/key-identity';
import type { Flights } from '../loading/flights';
import type { Request } from '../loading/request';
import type { Runtime } from '../runtime';
import { ABSENT, type Maybe } from '../storage/absent';
import { NO_SLOT, type Store } from '../storage/store';
import { Watch, type WatchState } from './watch';
import type { WatchedKeys } from './watched-keys';

/** Keeps watched keys loaded and fresh, and tells their watchers of each new state. */
export class Watchers<K, V> {
  readonly #runtime: Runtime<K, V>;
  readonly #store: Store<K, V>;
  readonly #flights: Flights<K, V>;
  readonly #watched: WatchedKeys<K, V>;
  /** When each watched key is next refreshed, or tried again. */
  readonly reloads = new DeadlineHeap<Watch<K, V>>(new Map());
  /** The watches whose layers are being computed, further up the stack. */
  readonly #beingShown: Watch<K, V>[] = [];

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

  /** Adds a watcher of a key that has just been read, and gives it the present state at once. */
  add(request: Request<K, V>, subscriber: Subscriber<WatchState<V>>): void {
    const { id } = request;
    const flights = this.#flights;
    const watch = this.#watched.all.get(id) ?? this.#begin(request);
    const missed = this.#store.slotOf(id) === NO_SLOT;
    watch.prepareForWatcher(request, flights.canLoad(request));
    if (watch.origin === 'entry') this.#watched.unstored.delete(watch);
    request.keepLastingContext();
    noteKey(this.#runtime.keyOf, request.key);
    flights.endIfOverdue(id);
    flights.of(id)?.stopLingering();
    const unlaunched = missed ? flights.openUnlessJoinable(request, 'miss') : undefined;
    if (missed) {
      // If it starts no load, it must still not be given the others' old failure or unstored value.
      if (!flights.isLoading(id)) this.#watched.removed(id, 'invalidated');
    } else if (this.#isLive && watch.value !== ABSENT && request.load && !flights.of(id)) {
      this.#resumeLiveSource(request);
    }
    // The others are brought up to date first, so that this one is not told the same thing twice.
    this.#watched.edit(id);
    this.settle();
    watch.addWatcher(subscriber, request);
    subscriber.add(() => this.#runtime.news.step(() => this.#leave(watch, subscriber)));
    // It has no state yet only if this is a call from a layer of the key. That one hears when the layer returns.
    if (watch.state) subscriber.next(watch.state);
    if (missed) flights.proceed(id, unlaunched);
  }

  /** Requests the reloads whose time has come. */
  requestDueReloads(): void {
    const { reloads } = this;
    while (reloads.earliest <= this.#runtime.clock.last) {
      const watch = reloads.items[0];
      reloads.set(watch, Infinity);
      this.#watched.requestReload(watch.id);
    }
  }

  /** Reloads and publishes whatever has changed. */
  settle(): void {
    const flights = this.#flights;
    const { settings } = this.#runtime;
    for (const watch of this.#watched.changed) {
      // A layer's function has called the cache. What it shows is known only when it returns.
      if (this.#beingShown.includes(watch)) continue;
      if (watch.takeReloadRequest() && watch.loadable && !flights.isLoading(watch.id)) this.#reload(watch);
      this.reloads.set(watch, this.#nextReload(watch));
      this.#watched.changed.delete(watch);
      if (!flights.isLoading(watch.id)) this.#watched.noteNoLoad(watch);
      const shown = this.#show(watch);
      // A layer is user code. If that has changed the key, this loop comes to it again.
      if (this.#watched.changed.has(watch)) continue;
      if (watch.advance(flights.isLoading(watch.id), shown, typeof settings.refreshBackoff === 'function')) {
        const state = watch.state!;
        this.#tell(watch, (watcher) => watcher.next(state));
      }
    }
  }

  /** Completes every watcher. */
  completeAll(): void {
    for (const watch of this.#watched.all.values()) {
      this.#tell(watch, (watcher) => watcher.complete());
      this.#end(watch);
    }
  }

  /** After a stack overflow: lets go of watchers that have left, and reloads what may have been lost. */
  resynchronize(): void {
    for (const watch of this.#watched.all.values()) {
      const stored = this.#store.values[this.#store.slotOf(watch.id)];
      if (watch.origin === 'entry' && !Object.is(watch.value, stored))
        this.#watched.wrote(watch.id, stored, true);
      if (watch.value === ABSENT && watch.state?.status !== 'absent' && !watch.failure) watch.requestReload();
      this.#watched.edit(watch.id);
      for (const watcher of watch.watchers.keys()) if (watcher.closed) watch.watchers.delete(watcher);
      this.#endIfUnwatched(watch);
    }
  }

  /** The watch's value under the key's layers. */
  #show(watch: Watch<K, V>): Maybe<V> {
    if (watch.value === ABSENT || !this.#runtime.layers) return watch.value;
    const depth = this.#beingShown.length;
    try {
      this.#beingShown.push(watch);
      return this.#runtime.show(watch.id, watch.value);
    } finally {
      // An assignment, since even `pop` can overflow the stack.
      this.#beingShown.length = depth;
    }
  }

  /** One job for each present watcher, in the context in which it subscribed. */
  #tell(watch: Watch<K, V>, tell: (watcher: Subscriber<WatchState<V>>) => void): void {
    for (const [watcher, { context }] of watch.watchers) this.#runtime.news.post(tell, context, watcher);
  }

  get #isLive(): boolean {
    return this.#runtime.settings.mode === 'live';
  }

  #nextReload(watch: Watch<K, V>): number {
    if (!watch.loadable || this.#flights.of(watch.id)) return Infinity;
    if (watch.failure) return watch.backoff!.retryAt;
    const { terms } = this.#store;
    const slot = this.#store.slotOf(watch.id);
    return terms.refreshesAtEachRead(slot) ? Infinity : terms.refreshAt(slot);
  }

  #reload(watch: Watch<K, V>): void {
    const request = watch.chooseLoader(
      (each) => this.#flights.canLoad(each),
      ({ id, key }) => keyAsTaken(this.#runtime.keyOf, id, key) !== CHANGED_KEY,
    );
    if (!request) return watch.keepValueWithoutReload();
    const keepsValue = watch.value !== ABSENT && watch.origin !== 'unstored';
    if (keepsValue && watch.failure && this.#isLive) this.#resumeLiveSource(request);
    else this.#flights.openAsNews(request, keepsValue ? 'background' : 'miss');
  }

  /** A live source that is only taken up again owes no value: it may be quiet for as long as it likes. */
  #resumeLiveSource(request: Request<K, V>): void {
    this.#flights.openAsNews(request, 'background', 'streaming');
  }

  #begin(request: Request<K, V>): Watch<K, V> {
    const slot = this.#store.slotOf(request.id);
    const watch = new Watch(request, this.#store.values[slot]);
    this.#store.pin(slot);
    this.#watched.add(watch);
    // A weakly held value that is too heavy for the bound can stay, now that it is outside it.
    if (slot === NO_SLOT) this.#store.revive(request.id);
    return watch;
  }

  #leave(watch: Watch<K, V>, subscriber: Subscriber<WatchState<V>>): void {
    watch.watchers.delete(subscriber);
    this.#endIfUnwatched(watch);
  }

  #endIfUnwatched(watch: Watch<K, V>): void {
    if (watch.watchers.size || this.#watched.all.get(watch.id) !== watch) return;
    this.#store.sweep();
    this.#end(watch);
    this.#store.unpin(this.#store.slotOf(watch.id));
    this.#flights.cancelIfUnwanted(this.#flights.of(watch.id));
  }

  #end(watch: Watch<K, V>): void {
    this.#watched.delete(watch);
    this.reloads.set(watch, Infinity);
  }
}
