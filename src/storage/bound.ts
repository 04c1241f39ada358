import type { Policy } from '../eviction/policy';

/** The size bound: how much of the capacity its entries use, and which of them is to leave next. */
export class Bound {
  /** Whether an entry uses its weight, or else 1. */
  readonly byWeight: boolean;
  capacity: number;
  policy: Policy;
  #entries = 0;
  #used = 0;

  constructor(capacity: number, byWeight: boolean, policy: Policy) {
    this.capacity = capacity;
    this.byWeight = byWeight;
    this.policy = policy;
  }

  /** Whether an entry of this weight would fit if it were the only one. */
  canHold(weight: number): boolean {
    return this.#cost(weight) <= this.capacity;
  }

  /** Whether an entry has to leave: for a newcomer of this weight, or with none, to keep the bound. */
  needsRoom(weight?: number): boolean {
    return this.#entries > 0 && this.#used + (weight === undefined ? 0 : this.#cost(weight)) > this.capacity;
  }

  /** Counts an entry towards the bound. */
  charge(weight: number): void {
    this.#entries++;
    this.#used += this.#cost(weight);
  }

  refund(weight: number): void {
    this.#entries--;
    // Starting again from 0 sheds the rounding errors of fractional weights.
    this.#used = this.#entries ? this.#used - this.#cost(weight) : 0;
  }

  #cost(weight: number): number {
    return this.byWeight ? weight : 1;
  }
}
