import type { Observable } from 'rxjs';
import { message, show } from '../internal/checks';
import type { ObservableCache } from '../observable-cache';
import { toSettings } from '../options';
import { checkMemoizeOptions, memoize, type Memoized, type MemoizeOptions } from './memoize';

/** Only `any` admits methods of every signature. */
type Anything = any; // eslint-disable-line @typescript-eslint/no-explicit-any
/** A method that returns an Observable. */
type Method<Args extends unknown[] = Anything, V = Anything> = (...args: Args) => Observable<V>;
type Lookup = (instance: object) => Memoized<unknown[], unknown>;

/** What `Cached(…)` returns: a method decorator in both of TypeScript's dialects. */
export interface CachedDecorator {
  /** As a standard decorator. */
  <M extends Method>(method: M, context: ClassMethodDecoratorContext): M;
  /** Under `experimentalDecorators`. */
  <M extends Method>(target: object, name: string | symbol, descriptor: TypedPropertyDescriptor<M>): void;
}

/** The cached methods of an instance, or with `experimentalDecorators` of a prototype. */
const registry = /* @__PURE__ */ new WeakMap<object, Map<PropertyKey, Lookup>>();

function register(owner: object, name: PropertyKey, lookup: Lookup): void {
  registry.set(owner, (registry.get(owner) ?? new Map<PropertyKey, Lookup>()).set(name, lookup));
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
  if (typeof options === 'function' || arguments.length > 1) {
    throw new TypeError(message('write @Cached() with its parentheses'));
  }
  const checked = checkMemoizeOptions(options) as MemoizeOptions<unknown[], unknown>;
  // The cache is made only at the first call, which is too late to hear of options that conflict.
  toSettings(checked);

  return ((subject: object, context: PropertyKey | DecoratorContext, descriptor?: PropertyDescriptor) => {
    const standard = typeof context === 'object';
    const method = (standard ? context.kind === 'method' && subject : descriptor?.value) as Method<
      unknown[],
      unknown
    >;
    if (typeof method !== 'function') {
      throw new TypeError(
        message(`@Cached is for methods, and ${show(standard ? context.name : context)} is none`),
      );
    }
    const memos = new WeakMap<object, Memoized<unknown[], unknown>>();
    const lookup: Lookup = (instance) => {
      let memo = memos.get(instance);
      if (!memo) memos.set(instance, (memo = memoize((...args) => method.apply(instance, args), checked)));
      return memo;
    };
    function cached(this: object, ...args: unknown[]): Observable<unknown> {
      if (!this)
        throw new TypeError(message(`the @Cached method ${show(method.name)} was called without its object`));
      return lookup(this)(...args);
    }

    if (!standard) {
      register(subject, context, lookup);
      return { ...descriptor, value: cached };
    }
    context.addInitializer(function (this: unknown) {
      register(this as object, context.name!, lookup);
    });
    return cached;
  }) as CachedDecorator;
}

/** The cache behind a `@Cached` method of one instance, keyed by the array of arguments. */
export function cacheOf<T extends object, Name extends keyof T>(
  // Spelt as a mapped type, so that `this` is inferred as its class and not left unresolved.
  instance: { [Member in keyof T]: T[Member] },
  method: Name,
): T[Name] extends Method<infer Args, infer V> ? ObservableCache<Args, V> : never {
  for (let owner: object | null = instance; owner; owner = Object.getPrototypeOf(owner) as object | null) {
    const lookup = registry.get(owner)?.get(method);
    if (lookup) return lookup(instance).cache as never;
  }
  throw new TypeError(message(`${show(method)} is not a @Cached method of this object`));
}
