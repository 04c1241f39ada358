import { Observable, type Subscriber } from 'rxjs';
import type { AsyncContext } from '../../src/internal/async-context';
import { SHORTEST_WATCH_PAUSE } from '../../src/loading/backoff';
import { Request } from '../../src/loading/request';
import type { Failure } from '../../src/loading/watch-listener';
import { ABSENT, type Maybe, MISS } from '../../src/storage/absent';
import { toValues } from '../../src/watching/views';
import { Watch, type WatchState } from '../../src/watching/watch';
import { alarmFor } from './alarm';
import type { SharedValue, Watching } from './shared-value';
import { KEY } from './source-load';

/** The values of a shared value under `watch: true`: the present or loaded one, and then each new one. */
export function watchedValues<T>(shared: SharedValue<T>): Observable<T> {
  let watchers: Watchers<T> | undefined;
  const setAlarm = alarmFor(shared, () => watchers?.requestDueReload());
  shared.listeners.push({
    settle: () => {
      if (!shared.watching) watchers = undefined;
      watchers?.settle();
      setAlarm(watchers ? Math.min(shared.held.expiresAt, watchers.reloadAt) : Infinity);
    },
  });

  const states = new Observable<WatchState<T>>((subscriber) =>
    shared.news.step(() => {
      const request = new Request<string, T>(KEY, KEY, undefined);
      request.keepLastingContext();
      const missed = shared.read(() => request.context) === MISS;
      if (missed) shared.assertAcyclic();
      if (!shared.watching) shared.watching = watchers = new Watchers(shared, request);
      watchers!.add(request, subscriber, missed);
    }),
  );
  return toValues(states, (value) => value);
}

/** The watchers of a shared value, from the first's coming to the last's going. It keeps the value loaded and fresh. */
class Watchers<T> implements Watching<T> {
  readonly #shared: SharedValue<T>;
  readonly #watch: Watch<string, T>;

  constructor(shared: SharedValue<T>, first: Request<string, T>) {
    const { value, deadlines } = shared.held;
    this.#shared = shared;
    this.#watch = new Watch(first, value === MISS ? ABSENT : value);
    // A value that is watched is in use.
    if (deadlines) deadlines.accessDeadline = Infinity;
  }

  get value(): Maybe<T> {
    return this.#watch.value;
  }

  get failures(): number {
    return this.#watch.backoff?.failures ?? 0;
  }

  /** When the value is next refreshed, or tried again. */
  get reloadAt(): number {
    const { held, load } = this.#shared;
    if (load) return Infinity;
    if (this.#watch.failure) return this.#watch.backoff!.retryAt;
    return held.deadlines?.refreshesAtEachRead ? Infinity : held.refreshAt;
  }

  add(request: Request<string, T>, subscriber: Subscriber<WatchState<T>>, missed: boolean): void {
    const shared = this.#shared;
    const watch = this.#watch;
    const context = (): AsyncContext => request.context;
    watch.prepareForWatcher(request, true);
    shared.load?.endIfOverdue();
    shared.load?.stopLingering();
    const unlaunched = missed ? shared.openUnlessJoinable(context) : undefined;
    if (this.#isLive && !missed && watch.value !== ABSENT && !shared.load) this.#resumeLiveSource(context());
    // The others are brought up to date first, so that this one is not told the same thing twice.
    this.settle();
    shared.news.requestSettling();
    watch.addWatcher(subscriber, request);
    subscriber.add(() => shared.news.step(() => this.#leave(subscriber)));
    subscriber.next(watch.state!);
    shared.launch(unlaunched);
  }

  wrote(value: Maybe<T>, stored: boolean): void {
    this.#watch.restart(value, stored ? 'entry' : 'unstored');
  }

  expired(): void {
    this.#watch.expire();
  }

  invalidated(): void {
    this.#watch.restart(ABSENT, 'entry');
    this.#watch.requestReload();
  }

  revalidated(): void {
    this.#watch.revalidate();
  }

  loadBegan(): void {
    this.#watch.beginLoad();
  }

  loadFailed(failure: Failure, failures: number, pause: number): void {
    const retryAt = this.#shared.clock.last + (pause || SHORTEST_WATCH_PAUSE);
    this.#watch.failLoad(failure, { failures, retryAt });
  }

  requestDueReload(): void {
    if (this.reloadAt <= this.#shared.clock.last) this.#watch.requestReload();
  }

  /** Reloads the value if need be, and tells the watchers of a new state. */
  settle(): void {
    const watch = this.#watch;
    if (watch.takeReloadRequest() && !this.#isLoading) this.#reload();
    if (!this.#isLoading) watch.noteNoLoad();
    if (!watch.advance(this.#isLoading, watch.value, false)) return;
    const state = watch.state!;
    for (const [watcher, { context }] of watch.watchers)
      this.#shared.news.post(() => watcher.next(state), context);
  }

  get #isLive(): boolean {
    return this.#shared.settings.mode === 'live';
  }

  get #isLoading(): boolean {
    return this.#shared.load?.phase === 'loading';
  }

  /** Loads anew, in the context of the newest watcher. */
  #reload(): void {
    const watch = this.#watch;
    const [request] = watch.requests;
    const keepsValue = watch.value !== ABSENT && watch.origin !== 'unstored';
    if (keepsValue && watch.failure && this.#isLive) this.#resumeLiveSource(request.context);
    else this.#shared.openAsNews(request.context, keepsValue);
  }

  /** A live source that is only taken up again owes no value: it may be quiet for as long as it likes. */
  #resumeLiveSource(context: AsyncContext): void {
    this.#shared.openAsNews(context, true, 'streaming');
  }

  #leave(subscriber: Subscriber<WatchState<T>>): void {
    const shared = this.#shared;
    this.#watch.watchers.delete(subscriber);
    if (this.#watch.watchers.size) return;
    shared.held.find();
    shared.watching = undefined;
    shared.clock.now();
    shared.held.touch();
    shared.closeIfUnwanted(shared.load);
    shared.news.requestSettling();
  }
}
