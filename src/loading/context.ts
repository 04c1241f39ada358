import { from, isObservable, type Observable, of } from 'rxjs';
import type { LoadContext, LoadResult } from '../loader';

export const isThenable = (value: unknown): value is PromiseLike<unknown> =>
  typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';

/** Unlike `from`, takes an array or a string for one value. */
export const toObservable = <V>(result: LoadResult<V>): Observable<V> =>
  isObservable(result) ? result : isThenable(result) ? from(result) : of(result);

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
