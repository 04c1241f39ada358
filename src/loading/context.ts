import { from, isObservable, type Observable, of, type Subscription } from 'rxjs';
import { message } from '../internal/checks';
import type { LoadContext, LoadResult } from '../loader';

export const isThenable = (value: unknown): value is PromiseLike<unknown> =>
  typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';

/** Unlike `from`, takes an array or a string for one value. `absent` passes through, though the type leaves it out. */
export const toObservable = <V>(result: LoadResult<V>): Observable<V> =>
  (isObservable(result) ? result : isThenable(result) ? from(result) : of(result)) as Observable<V>;

/** Whether nothing more can come through a subscription. An overflow can stop one without closing it. */
export const hasEnded = (source: Subscription | undefined): boolean =>
  !source || source.closed || !!(source as { isStopped?: boolean }).isStopped;

/**
 * For a subscription that has ended although its observer heard no end. RxJS keeps to itself what is thrown on
 * the way to an observer, so this is all that the cache sees of a stack overflow there.
 */
export const lostOutcomeError = (): Error =>
  new RangeError(
    message('a source closed without a result, as when the maximum call stack size is exceeded'),
  );

/** What a loader is given. An `AbortController` costs more than a whole load, so it is made on demand. */
export class Context<V> implements LoadContext<V> {
  #controller?: AbortController;
  #aborted = false;
  previous: V | undefined;

  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.#aborted) this.#controller.abort();
    return this.#controller.signal;
  }

  abort(): void {
    this.#aborted = true;
    this.#controller?.abort();
  }
}
