import { firstValueFrom, isObservable, type Observable } from 'rxjs';
import { message, show } from '../internal/checks';
import { isObject } from '../internal/key-identity';
import type { ObservableCache } from '../observable-cache';
import { checkMemoizeOptions, type MemoizeOptions, toCallOptions } from './call-cache';
import { MethodCaches } from './method-caches';
import { type AnyFunction, methodDecorator } from './wrap-method';

/** Only `any` admits methods of every signature. */
type Anything = any; // eslint-disable-line @typescript-eslint/no-explicit-any
/** A method that returns an Observable. */
type Method<Args extends unknown[] = Anything, V = Anything> = (...args: Args) => Observable<V>;
/** A method that returns a promise. */
type AsyncMethod<Args extends unknown[] = Anything, V = Anything> = (...args: Args) => PromiseLike<V>;

/** What `@Cached` takes. The string is never returned: the compiler prints it when a method has the wrong decorator. */
type CachedMethod = (...args: Anything) => Observable<Anything> | 'for a promise, use @CachedAsync';
/** What `@CachedAsync` takes, with such a string too. */
type CachedAsyncMethod = (...args: Anything) => PromiseLike<Anything> | 'for an Observable, use @Cached';

/** What `Cached(…)` returns: a method decorator in both of TypeScript's dialects. */
export interface CachedDecorator {
  /** As a standard decorator. */
  <M extends CachedMethod>(method: M, context: ClassMethodDecoratorContext): M;
  /** Under `experimentalDecorators`. */
  <M extends CachedMethod>(
    target: object,
    name: string | symbol,
    descriptor: TypedPropertyDescriptor<M>,
  ): void;
}

/** What `CachedAsync(…)` returns: a method decorator in both of TypeScript's dialects. */
export interface CachedAsyncDecorator {
  /** As a standard decorator. */
  <M extends CachedAsyncMethod>(method: M, context: ClassMethodDecoratorContext): M;
  /** Under `experimentalDecorators`. */
  <M extends CachedAsyncMethod>(
    target: object,
    name: string | symbol,
    descriptor: TypedPropertyDescriptor<M>,
  ): void;
}

/**
 * Caches a method that returns an Observable, by its arguments, with one cache for each instance.
 *
 * @example
 * class Users {
 *   \@Cached({ expireAfterWrite: 60_000 })
 *   find(id: string) {
 *     return this.http.get<User>(`/users/${id}`);
 *   }
 * }
 */
export function Cached<Args extends unknown[] = Anything, V = Anything>(
  options: MemoizeOptions<Args, V> = {},
): CachedDecorator {
  return cachingDecorator(OBSERVABLES, options, arguments.length) as CachedDecorator;
}

/**
 * `@Cached` for a method that returns a promise. Callers share one run of the method, and a rejection is not stored.
 *
 * @example
 * class Users {
 *   \@CachedAsync({ expireAfterWrite: 60_000 })
 *   async find(id: string) {
 *     return this.database.user(id);
 *   }
 * }
 */
export function CachedAsync<Args extends unknown[] = Anything, V = Anything>(
  options: MemoizeOptions<Args, V> = {},
): CachedAsyncDecorator {
  return cachingDecorator(PROMISES, options, arguments.length) as CachedAsyncDecorator;
}

/** The cache behind a `@Cached` or `@CachedAsync` method of one instance, keyed by the array of arguments. */
export function cacheOf<T extends object, Name extends keyof T>(
  // Spelt as a mapped type, so that `this` is inferred as its class and not left unresolved.
  instance: { [Member in keyof T]: T[Member] },
  method: Name,
): T[Name] extends Method<infer Args, infer V>
  ? ObservableCache<Args, V>
  : T[Name] extends AsyncMethod<infer Args, infer V>
    ? ObservableCache<Args, V>
    : never {
  const cache = isObject(instance) && MethodCaches.handOut(instance, method);
  if (cache) return cache as never;
  throw new TypeError(message(`${show(method)} is not a @Cached method of this object`));
}

/** What differs between the two decorators. */
interface MethodKind {
  readonly label: string;
  /** The method as the cache calls it. */
  toLoader(method: AnyFunction, key: PropertyKey): AnyFunction;
  /** What the caller gets. `read` may throw. */
  toResult(read: () => Observable<unknown>): unknown;
}

const OBSERVABLES: MethodKind = {
  label: '@Cached',
  toLoader: (method) => method,
  toResult: (read) => read(),
};

const PROMISES: MethodKind = {
  label: '@CachedAsync',
  toLoader: (method, key) =>
    function (...args) {
      const result = method.apply(this, args);
      if (!isObservable(result)) return result;
      throw new TypeError(
        message(`the @CachedAsync method ${show(key)} returned an Observable. Use @Cached`),
      );
    },
  toResult: async (read) => firstValueFrom(read(), { defaultValue: undefined }),
};

function cachingDecorator<Args, V>(
  kind: MethodKind,
  options: MemoizeOptions<Args, V>,
  argumentCount: number,
): unknown {
  const { label } = kind;
  if (typeof options === 'function' || argumentCount > 1) {
    throw new TypeError(message(`write ${label}() with its parentheses`));
  }
  const checked = checkMemoizeOptions(options);

  return methodDecorator(label, (method) => {
    const { original, key } = method;
    // A mixin makes a new function for each class, so under a name it is the text that tells methods apart.
    const owner = checked.name === undefined ? original : `${String(key)} ${String(original)}`;
    const options = toCallOptions(checked, owner);
    const caches = new MethodCaches({ ...method, original: kind.toLoader(original, key) }, options, cached);

    function cached(this: unknown, ...args: unknown[]): unknown {
      return kind.toResult(() => {
        if (isObject(this)) return caches.call(this, args);
        throw new TypeError(message(`the ${label} method ${show(key)} was called without its object`));
      });
    }
    return cached;
  });
}
