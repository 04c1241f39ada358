import type { Observable } from 'rxjs';
import { ObservableCache } from '../observable-cache';
import { type CallOptions, uncached, type Uncached } from './call-cache';
import type { AnyFunction, DecoratedMethod } from './wrap-method';

/** The cached methods that the heirs of a prototype or class have. */
const methodsByHolder = /* @__PURE__ */ new WeakMap<object, Set<MethodCaches>>();
const methodsByWrapper = /* @__PURE__ */ new WeakMap<object, MethodCaches>();
let methodCount = 0;

/**
 * One cached method, and its cache for each instance.
 *
 * A cached override may call a cached `super` method, with any arguments and at any time. Whatever removes a value
 * from the override's cache would then have to reach an unknown entry in the other. So, from the moment that anything
 * but time can remove one (`cacheOf` has handed the cache out, or it has a tier), the overridden methods of that
 * instance stop caching. That holds for every way of changing a cache, with no list of them.
 */
export class MethodCaches {
  readonly #method: DecoratedMethod;
  readonly #options: CallOptions;
  /** A class is defined after its base, so an override has a higher rank than what it overrides. */
  readonly #rank = methodCount++;
  readonly #caches = new WeakMap<object, ObservableCache<unknown[], unknown>>();
  /** The instances for which this method has stopped caching. */
  readonly #overridden = new WeakMap<object, Uncached>();

  constructor(method: DecoratedMethod, options: CallOptions, wrapper: AnyFunction) {
    this.#method = method;
    this.#options = options;
    methodsByWrapper.set(wrapper, this);
    method.onHolder((holder) =>
      methodsByHolder.set(holder, (methodsByHolder.get(holder) ?? new Set()).add(this)),
    );
  }

  /** The cache of the method `key` that callers of `receiver` reach, for the application to change. */
  static handOut(receiver: object, key: PropertyKey): ObservableCache<unknown[], unknown> | undefined {
    const instance = instanceBehind(receiver);
    const [method] = MethodCaches.#named(instance, key);
    if (!method) return undefined;
    method.#stopOverriddenCaching(instance);
    return method.#cacheOf(instance);
  }

  call(receiver: object, args: unknown[]): Observable<unknown> {
    const instance = this.#caches.has(receiver) ? receiver : instanceBehind(receiver);
    const { original } = this.#method;
    const callUncached = this.#overridden.get(instance);
    if (callUncached) return callUncached(() => original.apply(receiver, args));
    const cache = this.#cacheOf(instance);
    return instance === receiver ? cache.get(args) : cache.get(args, (key) => original.apply(receiver, key));
  }

  #cacheOf(instance: object): ObservableCache<unknown[], unknown> {
    let cache = this.#caches.get(instance);
    if (cache) return cache;
    const { original } = this.#method;
    cache = new ObservableCache<unknown[], unknown>({
      ...this.#options,
      load: (args) => original.apply(instance, args),
    });
    this.#caches.set(instance, cache);
    if (this.#options.tier) this.#stopOverriddenCaching(instance);
    return cache;
  }

  #stopOverriddenCaching(instance: object): void {
    if (this.#method.isPrivate) return;
    for (const method of MethodCaches.#named(instance, this.#method.key)) {
      if (method.#rank >= this.#rank || method.#overridden.has(instance)) continue;
      method.#overridden.set(instance, uncached(method.#options));
      // Unlike `clear` and `dispose`, this leaves its tier and its waiters alone.
      method.#caches.get(instance)?.resize(0);
    }
  }

  /** The cached methods of this name that an instance has or inherits, the last override first. */
  static #named(instance: object, key: PropertyKey): MethodCaches[] {
    const found = new Set<MethodCaches>();
    for (
      let holder: object | null = instance;
      holder;
      holder = Object.getPrototypeOf(holder) as object | null
    ) {
      for (const method of methodsByHolder.get(holder) ?? [])
        if (method.#method.key === key) found.add(method);
      // While a base class's constructor runs, the standard decorators of a subclass have not met their holder yet.
      const method = methodsByWrapper.get(Object.getOwnPropertyDescriptor(holder, key)?.value as object);
      if (method) found.add(method);
    }
    return [...found].sort((a, b) => b.#rank - a.#rank);
  }
}

/**
 * Vue's reactive proxy of an object shares that object's caches, or an invalidation through one would miss the other.
 * Any other proxy counts as an instance of its own, since it may answer differently, for example for each tenant.
 */
function instanceBehind(receiver: object): object {
  let target: unknown;
  try {
    target = (receiver as { __v_raw?: unknown }).__v_raw;
  } catch {
    // A strict proxy refuses properties that it does not know.
    return receiver;
  }
  const isTarget =
    target && target !== receiver && Object.getPrototypeOf(target) === Object.getPrototypeOf(receiver);
  return isTarget ? instanceBehind(target as object) : receiver;
}
