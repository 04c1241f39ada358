import { lengthFor } from './growth';

const EMPTY = new Float64Array(0);

/**
 * One number for each slot, in a typed array that exists only once some slot differs from the default. So a
 * feature that is off costs no memory, and one that is on costs eight bytes an entry and no object.
 */
export class NumberColumn {
  readonly #default: number;
  #numbers = EMPTY;

  constructor(defaultValue: number) {
    this.#default = defaultValue;
  }

  get(slot: number): number {
    return slot < this.#numbers.length ? this.#numbers[slot] : this.#default;
  }

  set(slot: number, value: number): void {
    if (slot >= this.#numbers.length) {
      if (value === this.#default) return;
      const grown = new Float64Array(lengthFor(slot)).fill(this.#default);
      grown.set(this.#numbers);
      this.#numbers = grown;
    }
    this.#numbers[slot] = value;
  }

  /** Gives the slot the default again. */
  delete(slot: number): void {
    this.set(slot, this.#default);
  }
}
