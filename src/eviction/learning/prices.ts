import { numeric } from '../../internal/checks';

/** Most clocks cannot tell shorter loads apart, and no miss is free. */
const SHORTEST_LOAD_TIME = 1;

/** Stands for the mean load time, in the cost of a value that came with no time of its own. */
const UNMEASURED = -1;

const checkCost = /* @__PURE__ */ numeric('a finite number, 0 or more', (n) => n >= 0 && n < Infinity);

/**
 * Says what a miss costs, for one cache. It keeps only the mean of the load times, and is O(1).
 *
 * An entry's price is that of its latest value alone. Averaging a key's earlier loads takes memory in the history, and
 * saves under 1% of the waiting even where one load differs from the next by a factor of three.
 */
export class Prices<K, V> {
  readonly #cost: ((value: V, key: K, loadTime: number) => number) | undefined;
  #loads = 0;
  #meanLoadTime = SHORTEST_LOAD_TIME;

  constructor(cost: ((value: V, key: K, loadTime: number) => number) | undefined) {
    this.#cost = cost;
  }

  /** The cost to store with a value. If the user's function fails, it throws and changes nothing. */
  costOf(value: V, key: K, loadTime: number | undefined): number {
    const stated = this.#statedCost(value, key, loadTime ?? this.#meanLoadTime);
    if (loadTime === undefined) return stated ?? UNMEASURED;
    const measured = Math.max(SHORTEST_LOAD_TIME, loadTime);
    this.#loads++;
    this.#meanLoadTime += (measured - this.#meanLoadTime) / this.#loads;
    return stated ?? measured;
  }

  /** The price that a stored cost stands for. The mean is read this late since a restored cache has timed no load yet. */
  resolve(cost: number): number {
    return cost === UNMEASURED ? this.#meanLoadTime : cost;
  }

  #statedCost(value: V, key: K, loadTime: number): number | undefined {
    const costOf = this.#cost;
    if (!costOf) return undefined;
    const cost = costOf(value, key, loadTime);
    checkCost(cost, 'the result of cost');
    return cost;
  }
}
