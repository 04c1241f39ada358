// A decorator runs once for its class, while a cache belongs to one application. So a decorator has Nest inject the
// cache into a hidden property of each instance, which also makes an unknown name an error at start-up.
import { Inject } from '@nestjs/common';
import { message, show } from '../../internal/checks';
import type { DecoratedMethod } from '../../memoize/wrap-method';
import type { NamedCache } from '../named-cache';
import { namedCacheToken } from '../tokens';

/** One use of `@Cacheable` or `@Invalidates`. */
export interface Declaration {
  readonly decorator: string;
  readonly cacheName: string;
  readonly key: string | symbol;
  readonly usesDefaultKey: boolean;
}

type Bound = Record<symbol, NamedCache | undefined>;

const declarationsByHolder = /* @__PURE__ */ new WeakMap<object, Declaration[]>();

/** Nest prints the property that it cannot fill. */
const propertyFor = (cacheName: string): symbol => Symbol.for(namedCacheToken(cacheName));

export const classNameOf = (prototype: object): string => prototype.constructor?.name || 'anonymous';

/** A method as errors show it: `@Cacheable Users.find`. */
export const labelOf = (prototype: object, { decorator, key }: Declaration): string =>
  `${decorator} ${classNameOf(prototype)}.${String(key)}`;

/** Notes a decorated method, and returns the way to its cache from the `this` of a call. */
export function declare(
  method: DecoratedMethod,
  declaration: Declaration,
): (instance: unknown) => NamedCache {
  const label = `the ${declaration.decorator} method ${show(declaration.key)}`;
  const property = propertyFor(declaration.cacheName);
  method.onHolder((holder) => {
    if (typeof holder === 'function') {
      throw new TypeError(message(`${label} is static, and so belongs to no application`));
    }
    declarationsByHolder.set(holder, [declaration, ...(declarationsByHolder.get(holder) ?? [])]);
    Inject(namedCacheToken(declaration.cacheName))(holder, property);
  });
  return (instance) => {
    const named = (instance as Bound | undefined)?.[property];
    if (named) return named;
    if (!instance) throw new TypeError(message(`${label} was called without its object`));
    throw new Error(
      message(
        `${label} has no cache. Its object must be a provider or controller of an application that imports ` +
          'ObservableCacheModule, and it cannot be called from the constructor',
      ),
    );
  };
}

/** The decorated methods that the heirs of a prototype have, the outermost first. */
export function declaredMethods(prototype: object | null): Declaration[] {
  if (!prototype) return [];
  const inherited = declaredMethods(Object.getPrototypeOf(prototype) as object | null);
  return [...(declarationsByHolder.get(prototype) ?? []), ...inherited];
}

/** Does what Nest does not for an object that it has not constructed. */
export function bindCache(instance: object, named: NamedCache): void {
  const property = propertyFor(named.name);
  if ((instance as Bound)[property] !== named) (instance as Bound)[property] = named;
}
