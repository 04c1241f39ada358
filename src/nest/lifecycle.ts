// Nest shuts down in this order: `onModuleDestroy`, `beforeApplicationShutdown`, the HTTP server, and
// `onApplicationShutdown`. The application may close its Redis client in any of the hooks, while requests need their
// caches until the server has stopped. So the caches are closed at the start of the first phase in which an owner of
// the client has a hook, or else of the last. Since the client may be closed by some other object, the tiers are also
// brought up to date at the start of every phase before that.
//
// Within a phase, Nest orders modules by their distance from the root: version 10 takes the farthest first, and later
// versions the nearest, with global modules last. No place in the graph of imports comes first in all of them, so one
// module is put at each end of the order.
import type { DynamicModule, Type } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { Registry } from './registry';

class Hooks {
  readonly #registry: Registry;

  constructor(registry: Registry) {
    this.#registry = registry;
  }

  onModuleInit(): void {
    this.#registry.prepareMethods();
  }

  onModuleDestroy(): Promise<void> {
    return this.#registry.prepareFor('onModuleDestroy');
  }

  beforeApplicationShutdown(): Promise<void> {
    return this.#registry.prepareFor('beforeApplicationShutdown');
  }

  onApplicationShutdown(): Promise<void> {
    return this.#registry.close();
  }
}

class ObservableCacheNearHooks {}
class ObservableCacheFarHooks {}

function hooksAt(distance: number, module: Type): DynamicModule {
  const useFactory = (registry: Registry, modules: ModulesContainer): Hooks => {
    // Nest has measured the distances by now, and sorts by them only when it calls the first hook.
    for (const each of modules.values()) if (each.metatype === module) each.distance = distance;
    return new Hooks(registry);
  };
  return { module, providers: [{ provide: Hooks, useFactory, inject: [Registry, ModulesContainer] }] };
}

export const lifecycleModules = (): DynamicModule[] => [
  hooksAt(-1, ObservableCacheNearHooks),
  hooksAt(Infinity, ObservableCacheFarHooks),
];
