import { message } from '../../internal/checks';
import type { NamedCache } from '../named-cache';
import { allProvided } from '../providers';
import { classNameOf, type Declaration, declaredMethods, labelOf } from './declarations';

/** What comes before the arguments in a default key: the names of the class and the method. */
type Prefix = readonly [string, string];

const keysByCache = /* @__PURE__ */ new WeakMap<NamedCache, DefaultKeys>();

/**
 * The default keys of one cache. Such a key says nothing of the object that was called, so it is right only if the
 * names in it stand for exactly one. Anything else could give one user another's result, and is refused.
 */
export class DefaultKeys {
  readonly #named: NamedCache;
  readonly #prefixes = new Map<object, Map<Declaration, Prefix>>();
  readonly #taken = new Set<string>();

  private constructor(named: NamedCache) {
    this.#named = named;
  }

  static of(named: NamedCache): DefaultKeys {
    let keys = keysByCache.get(named);
    if (!keys) keysByCache.set(named, (keys = new DefaultKeys(named)));
    return keys;
  }

  /** @throws If the method needs a `key` for the heirs of this prototype. */
  prefixOf(prototype: object, method: Declaration): Prefix {
    const known = this.#prefixes.get(prototype)?.get(method);
    if (known) return known;
    const prefix: Prefix = [classNameOf(prototype), methodNameOf(prototype, method)];
    const name = JSON.stringify(prefix);
    const fault = this.#named.keyOf ? 'its cache has a keyOf of its own' : this.#faultOf(prototype, name);
    if (fault)
      throw new Error(message(`${labelOf(prototype, method)} needs the option "key", since ${fault}`));
    this.#taken.add(name);
    const prefixes = this.#prefixes.get(prototype) ?? new Map<Declaration, Prefix>();
    this.#prefixes.set(prototype, prefixes.set(method, prefix));
    return prefix;
  }

  #faultOf(prototype: object, name: string): string | undefined {
    if (this.#taken.has(name)) return 'another class of that name has such a method in the same cache';
    const provided = allProvided(this.#named.modules).filter((each) => each.prototype === prototype);
    if (!provided.length) return 'its class is not a provider, and may have any number of instances';
    const scope = provided.map((each) => each.scope()).find((each) => each !== 'singleton');
    if (scope) return `its class is ${scope}, and all its instances share the cache`;
    return provided.length > 1
      ? `its class has ${provided.length} instances, which share the cache`
      : undefined;
  }
}

/** An override that calls a cached `super` method must not wait for its own key. */
function methodNameOf(prototype: object, method: Declaration): string {
  const namesakes = declaredMethods(prototype).filter(
    ({ key, cacheName, usesDefaultKey }) =>
      usesDefaultKey && key === method.key && cacheName === method.cacheName,
  );
  return 'super.'.repeat(Math.max(0, namesakes.indexOf(method))) + String(method.key);
}
