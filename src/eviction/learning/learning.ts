import { checkFunction, checkOptions, numeric } from '../../internal/checks';
import type { EvictionPolicy, PolicyLink } from '../policy';
import { LeastSaving } from './least-saving';
import { UNMEASURED } from './prices';

/** The options of `learning`. */
export interface LearningOptions<K, V> {
  /**
   * The price of a miss, in any one unit: a finite number, 0 or more. The default is `loadTime`, and at least 1.
   * `loadTime` is in milliseconds. For a value that this cache did not load, it is the mean of its loads so far.
   */
  cost?: (value: V, key: K, loadTime: number) => number;
}

/** Most clocks cannot tell shorter loads apart, and no miss is free. */
const SHORTEST_LOAD_TIME = 1;

const checkCost = /* @__PURE__ */ numeric('a finite number, 0 or more', (n) => n >= 0 && n < Infinity);

/**
 * An eviction policy that keeps the entries that save the most waiting. It learns from the cache's own traffic
 * how soon each entry is likely to be read, and weighs that by how long the entry took to load. Use it when
 * some loads are much dearer than others. Caches that are given the same policy each learn for themselves.
 *
 * @example
 * const reports = new ObservableCache({ load: fetchReport, maxSize: 1000, policy: learning() });
 */
export function learning<K, V>(options: LearningOptions<K, V> = {}): EvictionPolicy<K, V> {
  const { cost } = checkOptions(options, { cost: checkFunction }, 'the options of learning');
  return { attach: () => link(cost) };
}

function link<K, V>(cost: LearningOptions<K, V>['cost']): PolicyLink<K, V> {
  let loads = 0;
  let meanLoadTime = SHORTEST_LOAD_TIME;
  return {
    costOf(value, key, loadTime) {
      let price = loadTime === undefined ? UNMEASURED : Math.max(SHORTEST_LOAD_TIME, loadTime);
      if (cost) {
        price = cost(value, key, loadTime ?? meanLoadTime);
        checkCost(price, 'the result of cost');
      }
      if (loadTime !== undefined)
        meanLoadTime += (Math.max(SHORTEST_LOAD_TIME, loadTime) - meanLoadTime) / ++loads;
      return price;
    },
    create: (host) => new LeastSaving(host, () => meanLoadTime),
  };
}
