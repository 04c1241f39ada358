import type { FactoryProvider, ModuleMetadata } from '@nestjs/common';
import { checkFunction, checkObject, checkOptions, message, show } from '../internal/checks';
import { CACHE_CHECKS, type CacheOptions } from '../options';
import type { Tier } from '../tier';

/** Only `any` admits callbacks for every type of key, value, argument and request. */
export type Anything = any; // eslint-disable-line @typescript-eslint/no-explicit-any

/** The options of one cache of a module. */
export type FeatureOptions = CacheOptions<Anything, Anything>;

/** The options of `ObservableCacheModule.forRoot`. */
export interface ObservableCacheModuleOptions {
  /** Options for every cache. Those given to `forFeature` take precedence. */
  defaults?: Omit<FeatureOptions, 'load' | 'tier'>;
  /** Makes the tier of the cache with this name. `undefined` keeps that cache in memory. */
  tier?: (name: string) => Tier | undefined;
}

/** The options of `ObservableCacheModule.forRootAsync`. */
export interface ObservableCacheModuleAsyncOptions {
  /** The modules that export what `inject` names. */
  imports?: ModuleMetadata['imports'];
  /** The providers to pass to `useFactory`. */
  inject?: FactoryProvider['inject'];
  /** Makes the options. */
  useFactory: (
    ...injected: Anything[]
  ) => ObservableCacheModuleOptions | Promise<ObservableCacheModuleOptions>;
}

export function checkRootOptions(options: ObservableCacheModuleOptions): ObservableCacheModuleOptions {
  const { defaults = {}, tier } = checkOptions(
    options,
    { defaults: checkObject, tier: checkFunction },
    'the options of ObservableCacheModule',
  );
  if ((defaults as FeatureOptions).tier) {
    throw new TypeError(
      message('a tier in "defaults" would mix the entries of all caches. Use tier: (name) => … beside it'),
    );
  }
  const { load: _load, tier: _tier, ...checks } = CACHE_CHECKS;
  return { defaults: checkOptions(defaults, checks), tier };
}

/** A cache's own options over the module's. */
export function mergeOptions(
  root: ObservableCacheModuleOptions,
  name: string,
  own: FeatureOptions,
): FeatureOptions {
  const defaults = { ...root.defaults };
  // A cache has one bound, so its own replaces a default of the other kind too.
  if ('maxWeight' in own) delete defaults.maxSize;
  if ('maxSize' in own) delete defaults.maxWeight;
  const tier = own.tier ?? root.tier?.(name);
  if (tier !== undefined) CACHE_CHECKS.tier(tier, `the result of tier(${show(name)})`);
  return { ...defaults, ...own, tier };
}
