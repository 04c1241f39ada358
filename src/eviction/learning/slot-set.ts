import { lengthFor } from '../../internal/growth';

/** The slots that a policy holds, packed in an array so that they can be sampled at O(1) each. */
export class SlotSet {
  /** In no particular order. */
  readonly slots: number[] = [];
  /** By slot, its index in `slots`. */
  #indexes = new Int32Array(0);

  has(slot: number): boolean {
    return slot < this.#indexes.length && this.slots[this.#indexes[slot]] === slot;
  }

  add(slot: number): void {
    if (slot >= this.#indexes.length) {
      const grown = new Int32Array(lengthFor(slot));
      grown.set(this.#indexes);
      this.#indexes = grown;
    }
    this.#indexes[slot] = this.slots.push(slot) - 1;
  }

  delete(slot: number): void {
    const last = this.slots.pop()!;
    if (last !== slot) {
      this.#indexes[last] = this.#indexes[slot];
      this.slots[this.#indexes[last]] = last;
    }
  }

  /**
   * Writes `size` different slots, or all if there are no more, to the start of `sample`, and says how many. They
   * are evenly spaced, like the teeth of a comb that moves one place with each `turn`. So every slot comes up in
   * due course, where random draws would repeat some and leave others out.
   */
  sample(turn: number, size: number, sample: Int32Array): number {
    const { slots } = this;
    const count = Math.min(size, slots.length);
    const spacing = Math.floor(slots.length / count);
    let index = (turn % slots.length) | 0;
    for (let i = 0; i < count; i++) {
      sample[i] = slots[index];
      index += spacing;
      if (index >= slots.length) index -= slots.length;
    }
    return count;
  }
}
