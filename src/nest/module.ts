import * as common from '@nestjs/common';
import type { DynamicModule, Provider } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import {
  checkArray,
  checkFunction,
  checkName,
  checkObject,
  checkOptions,
  message,
  show,
} from '../internal/checks';
import { CACHE_CHECKS } from '../options';
import { lifecycleModules } from './lifecycle';
import type { NamedCache } from './named-cache';
import {
  checkRootOptions,
  type FeatureOptions,
  type ObservableCacheModuleAsyncOptions,
  type ObservableCacheModuleOptions,
} from './options';
import { Registry } from './registry';
import { cacheToken, namedCacheToken } from './tokens';

class ObservableCacheFeatureModule {}

let moduleCount = 0;

/**
 * Gives a Nest application named caches, and closes them when it shuts down.
 *
 * @example
 * imports: [
 *   ObservableCacheModule.forRoot({ defaults: { expireAfterWrite: 60_000 } }),
 *   ObservableCacheModule.forFeature({ users: { maxSize: 1000 } }),
 * ]
 */
export class ObservableCacheModule {
  /** Sets what all caches have in common. Import it once, in the root module. */
  static forRoot(options: ObservableCacheModuleOptions = {}): DynamicModule {
    const checked = checkRootOptions(options);
    return ObservableCacheModule.forRootAsync({ useFactory: () => checked });
  }

  /** `forRoot` with options that are made from other providers, such as a Redis client. */
  static forRootAsync(options: ObservableCacheModuleAsyncOptions): DynamicModule {
    checkNestVersion();
    const checks = { imports: checkArray, inject: checkArray, useFactory: checkFunction };
    const { imports = [], inject = [], useFactory } = checkOptions(options, checks);
    checkFunction(useFactory, 'option "useFactory"');

    const makeRegistry = async (modules: ModulesContainer, ...injected: unknown[]): Promise<Registry> => {
      if ([...modules.values()].filter(({ metatype }) => metatype === ObservableCacheModule).length > 1) {
        throw new Error(
          message('ObservableCacheModule.forRoot is imported twice. Keep the one in the root module'),
        );
      }
      return new Registry(checkRootOptions(await useFactory(...injected)), modules, injected);
    };
    return {
      module: ObservableCacheModule,
      global: true,
      imports: [...imports, ...lifecycleModules()],
      providers: [
        distinction(),
        { provide: Registry, useFactory: makeRegistry, inject: [ModulesContainer, ...inject] },
      ],
      exports: [Registry],
    };
  }

  /** Declares caches, by name. Each is declared once, and every module of the application can use it. */
  static forFeature(caches: Record<string, FeatureOptions>): DynamicModule {
    checkNestVersion();
    checkObject(caches, 'the argument of forFeature');
    const providers = Object.entries(caches).flatMap(([name, options]) => providersOf(name, options));
    return {
      module: ObservableCacheFeatureModule,
      global: true,
      providers: [distinction(), ...providers],
      exports: providers,
    };
  }
}

function providersOf(name: string, options: FeatureOptions): Provider[] {
  checkName(name, 'the name of a cache');
  const checked = checkOptions(options, CACHE_CHECKS, `the options of the cache ${show(name)}`);
  const declare = (registry: Registry | undefined): NamedCache => {
    if (registry) return registry.declare(name, checked);
    throw new Error(
      message(`the cache ${show(name)} needs ObservableCacheModule.forRoot() in the root module`),
    );
  };
  return [
    { provide: namedCacheToken(name), useFactory: declare, inject: [{ token: Registry, optional: true }] },
    {
      provide: cacheToken(name),
      useFactory: ({ cache }: NamedCache) => cache,
      inject: [namedCacheToken(name)],
    },
  ];
}

/** Nest 10 merges dynamic modules that serialise alike, which would silently drop the options of one. */
function distinction(): Provider {
  return { provide: 'ObservableCacheModule number', useValue: ++moduleCount };
}

/** Nest does not export its version. Its own `CacheModule` left `@nestjs/common` in version 10. */
function checkNestVersion(): void {
  if ('CacheModule' in common) {
    throw new Error(message('rxjs-observable-cache/nest needs Nest 10 or later, and this one is older'));
  }
}
