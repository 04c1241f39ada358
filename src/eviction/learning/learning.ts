import { checkFunction, checkOptions } from '../../internal/checks';
import type { EvictionPolicy, PolicyLink } from '../policy';
import { LeastSaving } from './least-saving';
import { Prices } from './prices';

/** The options of `learning`. */
export interface LearningOptions<K, V> {
  /**
   * The price of a miss, in any one unit: a finite number, 0 or more. The default is `loadTime`, and at least 1.
   * `loadTime` is in milliseconds. For a value that this cache did not load, it is the mean of its loads so far.
   */
  cost?: (value: V, key: K, loadTime: number) => number;
}

/**
 * It cannot be called, and is here for type inference. TypeScript checks a call late only if some signature returns a
 * function, and only then does `cost` get its types from the `load` beside it.
 */
export function learning<K>(unused: never, alsoUnused: never): () => K;
/**
 * An eviction policy that keeps the entries that save the most waiting. It learns from the cache's own traffic
 * how soon each entry is likely to be read, and weighs that by how long the entry took to load. Use it when
 * some loads are much dearer than others. Caches that are given the same policy each learn for themselves.
 *
 * @example
 * const reports = new ObservableCache({ load: fetchReport, maxSize: 1000, policy: learning() });
 */
export function learning<K, V>(options?: LearningOptions<K, V>): EvictionPolicy<K, V>;
export function learning<K, V>(options: LearningOptions<K, V> = {}): unknown {
  const { cost } = checkOptions(options, { cost: checkFunction }, 'the options of learning');
  const attach = (): PolicyLink<K, V> => {
    const prices = new Prices(cost);
    return {
      costOf: (value, key, loadTime) => prices.costOf(value, key, loadTime),
      costOfAbsence: (loadTime) => prices.costOfAbsence(loadTime),
      create: (host) => new LeastSaving((slot) => prices.resolve(host.cost(slot)), host.room),
    };
  };
  return { attach } satisfies EvictionPolicy<K, V>;
}
