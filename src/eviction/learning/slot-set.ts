/** The slots that a policy holds, packed in an array so that one can be drawn at random. All of it is O(1). */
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
    this.#indexes[slot] = 0;
  }
}

/** The length to which an array grows for a slot beyond its end: a quarter more, as the store's arrays do. */
export function lengthFor(slot: number): number {
  return slot + (slot >> 2) + 4;
}
