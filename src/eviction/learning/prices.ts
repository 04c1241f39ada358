import { checkFiniteAmount } from '../../internal/checks';

/** Most clocks cannot tell shorter loads apart, and no miss is free. */
const SHORTEST_LOAD_TIME = 1;

/** Stands for the mean price, in the cost of an entry that has none of its own. */
const UNMEASURED = -1;

/**
 * Says what a miss costs, for one cache. It keeps only two means, and is O(1).
 *
 * An entry's price is that of its latest value alone. Averaging a key's earlier loads takes memory in the history, and
 * saves under 1% of the waiting even where one load differs from the next by a factor of three.
 */
export class Prices<K, V> {
  readonly #cost: ((value: V, key: K, loadTime: number) => number) | undefined;
  #loads = 0;
  #meanLoadTime = SHORTEST_LOAD_TIME;
  #statedCosts = 0;
  #meanStatedCost = 0;

  constructor(cost: ((value: V, key: K, loadTime: number) => number) | undefined) {
    this.#cost = cost;
  }

  /** The cost to store with a value. If the user's function fails, it throws and changes nothing. */
  costOf(value: V, key: K, loadTime: number | undefined): number {
    const stated = this.#statedCost(value, key, loadTime ?? this.#meanLoadTime);
    const measured = this.#measuredCost(loadTime);
    return stated ?? measured;
  }

  /** The user's function needs a value, and its unit may not be time, so under it an absence has the mean price. */
  costOfAbsence(loadTime: number | undefined): number {
    const measured = this.#measuredCost(loadTime);
    return this.#cost ? UNMEASURED : measured;
  }

  /** The price that a stored cost stands for. The mean is read this late since a restored cache has timed no load yet. */
  resolve(cost: number): number {
    if (cost !== UNMEASURED) return cost;
    return this.#cost ? this.#meanStatedCost : this.#meanLoadTime;
  }

  #measuredCost(loadTime: number | undefined): number {
    if (loadTime === undefined) return UNMEASURED;
    const measured = Math.max(SHORTEST_LOAD_TIME, loadTime);
    this.#loads++;
    this.#meanLoadTime += (measured - this.#meanLoadTime) / this.#loads;
    return measured;
  }

  #statedCost(value: V, key: K, loadTime: number): number | undefined {
    const costOf = this.#cost;
    if (!costOf) return undefined;
    const cost = costOf(value, key, loadTime);
    checkFiniteAmount(cost, 'the result of cost');
    this.#statedCosts++;
    this.#meanStatedCost += (cost - this.#meanStatedCost) / this.#statedCosts;
    return cost;
  }
}
