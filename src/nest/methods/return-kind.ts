import { defer, firstValueFrom, isObservable, type Observable } from 'rxjs';
import { kindOf } from '../../internal/kind-of';
import { isThenable } from '../../loading/context';
import type { DecoratedMethod } from '../../memoize/wrap-method';
import { metadataOf } from '../metadata';

/** What a method returns. `'value'` is anything that is there at once. */
export type ReturnKind = 'promise' | 'observable' | 'value';

export const returnKindOf = (result: unknown): ReturnKind =>
  isObservable(result) ? 'observable' : isThenable(result) ? 'promise' : 'value';

/** What a method's declaration says that it returns; `undefined` if the compiler has left no word of it. */
export function declaredKind({ original, key }: DecoratedMethod, holder: object): ReturnKind | undefined {
  if (kindOf(original) === 'AsyncFunction') return 'promise';
  const type = metadataOf<{ prototype?: unknown }>('design:returntype', holder, key);
  // These stand for an interface, a union or a class that was imported as a type.
  if (!type || type === Object || type === Function) return undefined;
  return returnKindOf(type.prototype);
}

export const toPromise = (values: Observable<unknown>): Promise<unknown> =>
  firstValueFrom(values, { defaultValue: undefined });

/**
 * The result of a method that is not known to return a promise or an Observable, because it has yet to run in this
 * process. It may never have to, if the tier has its values. So the result serves as both.
 *
 * A promise's work starts even if nobody awaits it. So if the result lies unused, the method is called as it would
 * have been with no cache. An Observable that this gives is dropped, and so does nothing.
 */
export function promiseOrObservable(values: Observable<unknown>, callMethod: () => unknown): unknown {
  let promise: Promise<unknown> | undefined;
  // A microtask would be too soon: `await` calls `then` only in a later one.
  const ifUnused = setTimeout(() => {
    try {
      const result = callMethod();
      if (returnKindOf(result) === 'promise') promise = Promise.resolve(result);
    } catch {
      // Whoever uses the result later calls the method again, and hears of this.
    }
  });
  const observable = defer(() => {
    clearTimeout(ifUnused);
    return values;
  });
  const asPromise = (): Promise<unknown> => (promise ??= toPromise(observable));
  const promiseMethods: Pick<Promise<unknown>, 'then' | 'catch' | 'finally'> = {
    then: (onValue, onError) => asPromise().then(onValue, onError),
    catch: (onError) => asPromise().catch(onError),
    finally: (onEnd) => asPromise().finally(onEnd),
  };
  return Object.assign(observable, promiseMethods);
}
