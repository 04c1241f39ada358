import type { EvictionCause } from '../../src/events';
import type { Clock } from '../../src/expiry/clock';
import type { Deadlines } from '../../src/expiry/deadlines';
import { ABSENT, type Found, type Maybe, MISS } from '../../src/storage/absent';
import type { Backoff } from '../../src/storage/terms-table';

/** Who holds a value, and hears when it leaves. */
export interface Holder<T> {
  readonly clock: Clock;
  readonly settings: { readonly expireAfterAccess: number };
  departed(value: T, cause: EvictionCause): void;
}

/** The one stored value, or remembered absence, and its deadlines. It runs no user code. */
export class HeldValue<T> {
  readonly #holder: Holder<T>;
  value: Found<T> = MISS;
  deadlines: Deadlines | undefined;
  /** The pause after the loads that have failed since the value was stored. */
  backoff: Backoff | undefined;

  constructor(holder: Holder<T>) {
    this.#holder = holder;
  }

  get expiresAt(): number {
    return this.deadlines?.expiresAt ?? Infinity;
  }

  get refreshAt(): number {
    return Math.max(this.deadlines?.refreshAt ?? Infinity, this.backoff?.retryAt ?? -Infinity);
  }

  /** Whether the value that `find` has just given is due for a refresh. */
  get isDue(): boolean {
    return this.refreshAt <= this.#holder.clock.last;
  }

  /** What is held, unless it has expired. It reads the clock only if there is a time to keep. */
  find(): Found<T> {
    const { expiresAt } = this;
    const timed = Math.min(expiresAt, this.refreshAt) < Infinity;
    if (timed && this.#holder.clock.now() >= expiresAt) this.remove('expired');
    return this.value;
  }

  /** Starts the time of `expireAfterAccess` again, from the clock's last reading. */
  touch(): void {
    const { clock, settings } = this.#holder;
    if (this.value === MISS || this.value === ABSENT || settings.expireAfterAccess === Infinity) return;
    this.deadlines!.accessDeadline = clock.last + settings.expireAfterAccess;
  }

  /** Stores a value unless its time has run out already, and returns whether it did. Either way, the old one leaves. */
  put(value: Maybe<T>, deadlines: Deadlines): boolean {
    const identical = Object.is(this.find(), value);
    if (value !== ABSENT) {
      deadlines.createDeadline = Math.min(
        deadlines.createDeadline,
        this.deadlines?.createDeadline ?? Infinity,
      );
    }
    const expired = deadlines.expiresAt <= this.#holder.clock.last;
    if (!identical) this.remove(value === ABSENT ? 'deleted' : 'replaced');
    else if (expired) this.remove('expired');
    if (expired) return false;
    this.value = value;
    this.deadlines = deadlines;
    this.backoff = undefined;
    return true;
  }

  /** Makes the value due for a refresh, whatever its backoff. */
  makeDue(): void {
    this.deadlines!.refreshAt = Math.min(this.deadlines!.refreshAt, this.#holder.clock.now());
    this.backoff &&= { failures: this.backoff.failures, retryAt: -Infinity };
  }

  remove(cause: EvictionCause): void {
    const { value } = this;
    this.value = MISS;
    this.deadlines = this.backoff = undefined;
    if (value !== MISS && value !== ABSENT) this.#holder.departed(value, cause);
  }
}
