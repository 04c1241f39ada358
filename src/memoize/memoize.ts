import type { Observable } from 'rxjs';
import { checkFunction } from '../internal/checks';
import type { LoadResult } from '../loader';
import { ObservableCache } from '../observable-cache';
import {
  checkMemoizeOptions,
  type MemoizeOptions,
  toCallOptions,
  uncached,
  type Uncached,
} from './call-cache';
import { mayUseThis } from './may-use-this';
import { type AnyFunction, standInFor } from './wrap-method';

/** A function made by `memoize`. */
export interface Memoized<Args extends unknown[], V> {
  /** The result for these arguments: stored, in flight, or loaded on subscription. */
  (...args: Args): Observable<V>;
  /** Its cache, keyed by the array of arguments. */
  readonly cache: ObservableCache<Args, V>;
}

/** It has no call signature, against which the compiler would fix a generic function's type parameters. */
type Callable = Function; // eslint-disable-line @typescript-eslint/no-unsafe-function-type

/**
 * `F` itself if it is generic or overloaded, which `Args` and `V` cannot express, and returns a plain Observable as
 * its memoized form does. Otherwise nothing: TypeScript cannot change the return type of a generic signature.
 */
type GenericSignature<F> = [F] extends [(...args: infer Args) => infer Result]
  ? ((...args: Args) => Result) extends F
    ? unknown
    : [Result] extends [Observable<infer V>]
      ? Observable<V> extends Result
        ? F
        : unknown
      : unknown
  : unknown;

/**
 * Caches a function by its arguments, compared through `structuralKey`. If the function uses `this`, the cache
 * belongs to the first object that calls it, and other objects' calls are not cached: `@Cached` has a cache for each.
 *
 * @example
 * const search = memoize((q: string, page: number) => api.search(q, page), { expireAfterWrite: 60_000 });
 * search('rx', 1).subscribe(show);
 * search.cache.invalidate(['rx', 1]);
 *
 * @typeParam F - Never written out: it keeps the type parameters of a generic function.
 */
export function memoize<Args extends unknown[], V, F extends Callable = Callable>(
  fn: F & ((...args: Args) => LoadResult<V>),
  options: MemoizeOptions<Args, V> = {},
): GenericSignature<NoInfer<F>> & Memoized<Args, V> {
  checkFunction(fn, 'the function to memoize');
  const original = fn as Callable as AnyFunction;
  const checked = checkMemoizeOptions(options);
  // Closures of one source may differ in what they hold, so only a name can say that two are the same function.
  const callOptions = toCallOptions(checked, checked.name ?? original);
  const usesThis = mayUseThis(original);
  let firstReceiver: unknown;
  let callUncached: Uncached | undefined;
  const cache = new ObservableCache<unknown[], unknown>({
    ...callOptions,
    load: (args) => original.apply(firstReceiver, args),
  });

  function memoized(this: unknown, ...args: unknown[]): Observable<unknown> {
    if (!usesThis || this === undefined || this === null) return cache.get(args);
    firstReceiver ??= this; // eslint-disable-line @typescript-eslint/no-this-alias
    if (this === firstReceiver) return cache.get(args);
    callUncached ??= uncached(callOptions);
    return callUncached(() => original.apply(this, args));
  }
  return standInFor(original, Object.assign(memoized, { cache })) as never;
}
