import type { Subscription } from 'rxjs';
import { type AsyncContext, captureContext, runInContext } from '../internal/async-context';
import { rule } from '../internal/checks';
import { hasEnded, isThenable } from '../loading/context';
import type { Filter } from '../selection';
import { ABSENT, type Maybe } from '../storage/absent';

/** The options of `updates`. `R` is the type of the write's response. */
export interface UpdatesOptions<K, V, R> {
  /** What readers see in place of each selected value while the write is under way. It must not change `value`. */
  optimistic?: (value: V, key: K) => V;
  /** What to store for each selected value once the write has succeeded; `undefined` has it revalidated. */
  result?: (response: R, stored: V, key: K) => V | undefined;
}

const checkValue = /* @__PURE__ */ rule(
  'a value, at once',
  (value) => value !== ABSENT && !isThenable(value),
);

/** How far the operator has got with a write's source. It only assigns to this, which cannot overflow the stack. */
export interface Sending {
  isSubscribing: boolean;
  source: Subscription | undefined;
}

/** One subscription to `updates`: a write to the origin, from when it is sent until it no longer matters. */
export class PendingWrite<K, V> {
  /** Rises in the order in which the writes began. */
  readonly serial: number;
  /** One key, or a filter. */
  readonly selection: { readonly id: unknown; readonly key: K } | Filter<K, V>;
  readonly #options: UpdatesOptions<K, V, unknown>;
  readonly #copy: (value: V) => V;
  readonly #sending: Sending;
  readonly context: AsyncContext = captureContext();
  phase: 'sent' | 'succeeded' | 'failed' | 'called-off' = 'sent';
  /** Whether another write on the cache was under way when it began. */
  beganDuringAnother = false;
  /** The last value of its source. */
  response: Maybe<unknown> = ABSENT;
  /** The keys on which it has a place among the other writes. */
  readonly joinedIds = new Set<unknown>();
  /** The keys that were deleted since it began, for which it is called off. */
  readonly deletedIds = new Set<unknown>();

  constructor(
    serial: number,
    selection: PendingWrite<K, V>['selection'],
    options: UpdatesOptions<K, V, unknown>,
    copy: (value: V) => V,
    sending: Sending,
  ) {
    this.serial = serial;
    this.selection = selection;
    this.#options = options;
    this.#copy = copy;
    this.#sending = sending;
  }

  /** Whether it waits for a source that has ended, or that was never subscribed. */
  get isStalled(): boolean {
    return this.phase === 'sent' && !this.#sending.isSubscribing && hasEnded(this.#sending.source);
  }

  get hasLayer(): boolean {
    return !!this.#options.optimistic;
  }

  /** What its layer shows over a value. It throws if `optimistic` does. */
  show(value: V, key: K): V {
    const { optimistic } = this.#options;
    if (!optimistic) return value;
    const shown = runInContext(this.context, () => optimistic(this.#copy(value), key));
    checkValue(shown, 'the result of optimistic');
    return shown;
  }

  /** What `result` makes of a value; `undefined` if nothing, or if there is no `result` or no response. It may throw. */
  rewrite(stored: V, key: K): V | undefined {
    const { result } = this.#options;
    if (!result || this.response === ABSENT) return undefined;
    const rewritten = runInContext(this.context, () => result(this.response, this.#copy(stored), key));
    checkValue(rewritten, 'the result of result');
    return rewritten;
  }
}
