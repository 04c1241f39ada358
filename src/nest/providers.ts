import type { ModulesContainer } from '@nestjs/core';

/** A provider, controller, guard or other object that Nest holds. */
export interface Provided {
  /** What its instances inherit from. */
  readonly prototype: object;
  /** For a class that Nest has not made yet, or makes for each request, a placeholder. */
  readonly instance: object;
  /** Ask only once its dependencies are resolved: Nest remembers the answer. */
  scope(): 'singleton' | 'request-scoped' | 'transient';
}

/** Everything in an application that could have a decorated method, each instance once. */
export function allProvided(modules: ModulesContainer): Provided[] {
  const found = new Map<object, Provided>();
  for (const { providers, controllers, injectables, middlewares } of modules.values()) {
    const wrappers = [providers, controllers, injectables, middlewares].flatMap((map) => [...map.values()]);
    for (const wrapper of wrappers) {
      const instance: unknown = wrapper.instance;
      if (wrapper.isAlias || typeof instance !== 'object' || !instance) continue;
      const prototype = Object.getPrototypeOf(instance) as object | null;
      if (!prototype || found.has(instance)) continue;
      found.set(instance, {
        prototype,
        instance,
        scope() {
          if (wrapper.isTransient) return 'transient';
          return wrapper.isDependencyTreeStatic() ? 'singleton' : 'request-scoped';
        },
      });
    }
  }
  return [...found.values()];
}
