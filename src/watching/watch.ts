import type { Subscriber } from 'rxjs';
import type { Request } from '../loading/request';
import type { Failure } from '../loading/watch-listener';
import { ABSENT, type Maybe } from '../storage/absent';
import type { Backoff } from '../storage/terms-table';

/** What `watchState` emits; narrows on `status`. An `'error'` has a `value` if one is still stored. If `refreshBackoff` is a function, a new try after a failure has that as its `lastError`. */
export type WatchState<V> =
  | { readonly status: 'loading'; readonly value?: undefined; readonly lastError?: unknown }
  | { readonly status: 'ready'; readonly value: V }
  | { readonly status: 'refreshing'; readonly value: V; readonly lastError?: unknown }
  | { readonly status: 'absent'; readonly value?: undefined }
  | { readonly status: 'error'; readonly error: unknown; readonly value?: V };

/**
 * Where the value that watchers see comes from.
 *
 * - `'entry'`: it is the stored value, or there is none.
 * - `'unstored'`: it was delivered with a lifetime of 0, and lasts until the next load begins.
 * - `'outdated'`: another instance replaced it, or it was unstored and then revalidated. Those who saw it keep it during the reload, and do not flicker.
 */
type Origin = 'entry' | 'unstored' | 'outdated';

/** One watched key: its watchers, and the facts from which their state follows. Only its methods write those. */
export class Watch<K, V> {
  readonly id: unknown;
  readonly key: K;
  readonly watchers = new Map<Subscriber<WatchState<V>>, Request<K, V>>();
  value: Maybe<V>;
  origin: Origin = 'entry';
  /** Whether, as far as is known, some watcher can load it. */
  loadable = false;
  /** The last load's failure, until the next load or write. */
  failure?: Failure;
  /** These two last through further tries, until a write or removal. */
  backoff?: Backoff;
  #lastFailure?: Failure;
  /** What the watchers were last told. */
  state?: WatchState<V>;
  #failureBehindState?: Failure;
  #reloadRequested = false;
  /** The request of a watcher that is about to join. The value may expire before it has. */
  #joining?: Request<K, V>;

  constructor({ id, key }: Request<K, V>, value: Maybe<V>) {
    this.id = id;
    this.key = key;
    this.value = value;
  }

  /** Starts afresh from a write or a removal. */
  restart(value: Maybe<V>, origin: Origin): void {
    this.value = value;
    this.origin = origin;
    this.#reloadRequested = false;
    this.failure = this.#lastFailure = this.backoff = undefined;
  }

  /** A watcher is about to join. It must not be shown a value that is known to be old. */
  prepareForWatcher(request: Request<K, V>, canLoad: boolean): void {
    this.#joining = request;
    this.loadable ||= canLoad;
    this.#dropValueIf('outdated');
  }

  addWatcher(subscriber: Subscriber<WatchState<V>>, request: Request<K, V>): void {
    this.watchers.set(subscriber, request);
    this.#joining = undefined;
  }

  /** The watchers' requests, from the newest to the oldest, and then that of one who is joining. */
  get requests(): Request<K, V>[] {
    const requests = [...this.watchers.values()].reverse();
    return this.#joining ? [...requests, this.#joining] : requests;
  }

  expire(): void {
    this.value = ABSENT;
    // After a failure, the reload waits out the backoff.
    if (!this.failure) this.requestReload();
  }

  /** The last failure is no longer news, and a value that was never stored is out of date. */
  beginLoad(): void {
    this.#reloadRequested = false;
    this.failure = undefined;
    this.#dropValueIf('unstored');
  }

  failLoad(failure: Failure, backoff: Backoff): void {
    this.#reloadRequested = false;
    this.failure = this.#lastFailure = failure;
    this.backoff = backoff;
  }

  requestReload(): void {
    this.#reloadRequested = true;
  }

  /** Requests a reload during which the value stays. */
  revalidate(): void {
    if (this.origin === 'unstored') this.origin = 'outdated';
    this.requestReload();
  }

  /** The last watcher with a loader has left, so a revalidated value has nothing to make way for. */
  keepValueWithoutReload(): void {
    if (this.origin === 'outdated') this.origin = 'unstored';
  }

  /** A write to the origin has changed a value that only the watchers hold. */
  replaceUnstoredValue(value: V): void {
    if (this.origin !== 'entry') this.value = value;
  }

  /** Whether a reload was requested since the last call. */
  takeReloadRequest(): boolean {
    const requested = this.#reloadRequested;
    this.#reloadRequested = false;
    return requested;
  }

  /** The request by which to reload the key: that of the newest watcher with a loader, and if possible with its key. */
  chooseLoader(
    canLoad: (request: Request<K, V>) => boolean,
    hasKey: (request: Request<K, V>) => boolean,
  ): Request<K, V> | undefined {
    const { requests } = this;
    const withLoader = requests.filter(({ load }) => load);
    const request = withLoader.find(hasKey) ?? withLoader[0] ?? requests[0];
    this.loadable = !!request && canLoad(request);
    return this.loadable ? request : undefined;
  }

  /** An outdated value lasts only as long as its reload. */
  noteNoLoad(): void {
    this.#dropValueIf('outdated');
  }

  /** Brings `state` up to date, and returns whether it changed. `value` is its own with any layers over it. */
  advance(loading: boolean, value: Maybe<V>, carriesLastError: boolean): boolean {
    const { failure, state: old } = this;
    const retried = loading && carriesLastError ? this.#lastFailure : undefined;
    const hasValue = value !== ABSENT;
    let status: WatchState<V>['status'] = hasValue ? 'ready' : 'absent';
    if (failure) status = 'error';
    if (loading) status = hasValue ? 'refreshing' : 'loading';
    const oldValue = old && 'value' in old ? old.value : ABSENT;
    if (
      old?.status === status &&
      this.#failureBehindState === (failure ?? retried) &&
      Object.is(oldValue, value)
    )
      return false;
    this.#failureBehindState = failure ?? retried;
    this.state = {
      status,
      ...failure,
      ...(retried && { lastError: retried.error }),
      ...(hasValue && { value }),
    } as WatchState<V>;
    return true;
  }

  #dropValueIf(origin: Origin): void {
    if (this.origin !== origin) return;
    this.value = ABSENT;
    this.origin = 'entry';
  }
}
