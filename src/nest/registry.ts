import type { ModulesContainer } from '@nestjs/core';
import { lastValueFrom } from 'rxjs';
import { message, show } from '../internal/checks';
import { clientOwners } from './client-owners';
import { bindCache, declaredMethods, labelOf } from './methods/declarations';
import { DefaultKeys } from './methods/default-keys';
import { NamedCache } from './named-cache';
import { type FeatureOptions, mergeOptions, type ObservableCacheModuleOptions } from './options';
import { allProvided } from './providers';

/** How long a shutdown waits, in all, for loads and `@Invalidates` methods that are under way. */
const SHUTDOWN_PATIENCE = 5000;

/** The caches of one application, from its start to its shutdown. */
export class Registry {
  readonly #root: ObservableCacheModuleOptions;
  readonly #modules: ModulesContainer;
  /** What `forRootAsync` was given, among which may be the client of the tiers. */
  readonly #injected: readonly unknown[];
  readonly #caches = new Map<string, NamedCache>();
  #patienceEndsAt: number | undefined;

  constructor(root: ObservableCacheModuleOptions, modules: ModulesContainer, injected: readonly unknown[]) {
    this.#injected = injected;
    this.#root = root;
    this.#modules = modules;
  }

  declare(name: string, options: FeatureOptions): NamedCache {
    if (this.#caches.has(name)) {
      throw new Error(
        message(
          `forFeature declares the cache ${show(name)} twice. Declare it once: every module can use it`,
        ),
      );
    }
    const named = new NamedCache(name, mergeOptions(this.#root, name, options), this.#modules);
    this.#caches.set(name, named);
    return named;
  }

  /** Finds at start-up what would fail at the first call, and serves objects from `useFactory` and `useValue`. */
  prepareMethods(): void {
    for (const { prototype, instance } of allProvided(this.#modules)) {
      for (const method of declaredMethods(prototype)) {
        const named = this.#caches.get(method.cacheName);
        if (!named) {
          const fault = `${labelOf(prototype, method)} uses the cache ${show(method.cacheName)}`;
          throw new Error(message(`${fault}. Declare it in ObservableCacheModule.forFeature`));
        }
        bindCache(instance, named);
        if (method.usesDefaultKey) DefaultKeys.of(named).prefixOf(prototype, method);
      }
    }
  }

  /** Runs before the application's own hooks of this name, which come while it still takes requests. */
  prepareFor(hook: 'onModuleDestroy' | 'beforeApplicationShutdown'): Promise<void> {
    const owners = this.#root.tier ? clientOwners(this.#modules, this.#injected) : [];
    return owners.some((owner) => hook in owner) ? this.close() : this.#settle();
  }

  /** Lets the work under way end, and gives the tiers all that they are owed. The caches stay in service. */
  async #settle(): Promise<void> {
    const caches = [...this.#caches.values()];
    await this.#waitFor(caches.flatMap((named) => named.workUnderWay()));
    await Promise.all(caches.map((named) => lastValueFrom(named.flushed(), { defaultValue: undefined })));
  }

  async close(): Promise<void> {
    const caches = [...this.#caches.values()];
    await this.#waitFor(caches.flatMap((named) => named.workUnderWay()));
    await Promise.all(caches.map((named) => named.close()));
  }

  async #waitFor(work: Promise<void>[]): Promise<void> {
    if (!work.length) return;
    const timeLeft = (this.#patienceEndsAt ??= performance.now() + SHUTDOWN_PATIENCE) - performance.now();
    if (timeLeft <= 0) return;
    let timer: ReturnType<typeof setTimeout> | undefined;
    await Promise.race([
      Promise.all(work),
      new Promise((resolve) => (timer = setTimeout(resolve, timeLeft))),
    ]);
    clearTimeout(timer);
  }
}
