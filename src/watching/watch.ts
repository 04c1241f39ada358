import type { Subscriber } from 'rxjs';
import { Appointment } from '../expiry/agenda';
import type { Request } from '../loading/flight';
import { ABSENT, type Maybe } from '../storage/absent';

/** What `watchState` emits; narrows on `status`. An `'error'` has a `value` if one is still stored. */
export type WatchState<V> =
  | { readonly status: 'loading'; readonly value?: undefined }
  | { readonly status: 'ready'; readonly value: V }
  | { readonly status: 'refreshing'; readonly value: V }
  | { readonly status: 'absent'; readonly value?: undefined }
  | { readonly status: 'error'; readonly error: unknown; readonly value?: V };

/** One watched key: its watchers, and the facts from which their state follows. */
export class Watch<K, V> extends Appointment {
  readonly id: unknown;
  readonly key: K;
  readonly watchers = new Map<Subscriber<WatchState<V>>, Request<K, V>>();
  value: Maybe<V> = ABSENT;
  /** A value that another instance replaced. Those who saw it keep it during the reload, and do not flicker. */
  outdated: Maybe<V> = ABSENT;
  /** Whether the value has to be loaded again. */
  stale = false;
  /** Whether, as far as is known, some watcher can load it. */
  loadable = false;
  /** The last load's failure, until the next load or write. */
  failure?: { error: unknown };
  /** Loads that have failed in a row, and when to try again. */
  failures = 0;
  retryAt = Infinity;
  /** What the watchers were last told, and the failure behind it. */
  state?: WatchState<V>;
  #told?: object;

  constructor({ id, key }: Request<K, V>) {
    super();
    this.id = id;
    this.key = key;
  }

  get shown(): Maybe<V> {
    return this.value === ABSENT ? this.outdated : this.value;
  }

  /** Starts afresh from a write or a removal. */
  reset(value: Maybe<V>, stale: boolean): void {
    this.value = value;
    this.outdated = ABSENT;
    this.stale = stale;
    this.failure = undefined;
    this.failures = 0;
  }

  /** Brings `state` up to date, and returns whether it changed. */
  advance(loading: boolean): boolean {
    if (!loading) this.outdated = ABSENT;
    const { shown: value, failure, state: old } = this;
    const held = value !== ABSENT;
    const status = loading
      ? held
        ? 'refreshing'
        : 'loading'
      : failure
        ? 'error'
        : held
          ? 'ready'
          : 'absent';
    const oldValue = old && 'value' in old ? old.value : ABSENT;
    if (old?.status === status && this.#told === failure && Object.is(oldValue, value)) return false;
    this.#told = failure;
    this.state = { status, ...failure, ...(held && { value }) } as WatchState<V>;
    return true;
  }
}
