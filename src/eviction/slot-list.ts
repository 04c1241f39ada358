import { lengthFor } from '../internal/growth';

const EMPTY = new Uint16Array(0);

/**
 * A doubly linked list of slots, kept in one typed array: 4 or 8 bytes a slot and nothing for the garbage
 * collector to trace. Slot 0 is the sentinel that closes the ring, so it also stands for "none".
 */
export class SlotList {
  /** The slot before `s` is at `2s`, and the one after it at `2s + 1`. */
  #links: Uint16Array | Int32Array = EMPTY;

  /** The slot that follows `slot`; `after(0)` is the oldest. */
  after(slot: number): number {
    return this.#links[2 * slot + 1] ?? 0;
  }

  /** Appends a slot that is not in the list. */
  push(slot: number): void {
    if (2 * slot >= this.#links.length) {
      const slots = lengthFor(slot);
      // Narrow links fit the processor's caches better, which shows in the cost of a hit.
      const grown = new (slots > 2 ** 16 ? Int32Array : Uint16Array)(2 * slots);
      grown.set(this.#links);
      this.#links = grown;
    }
    const links = this.#links;
    const last = links[0];
    links[2 * slot] = last;
    links[2 * slot + 1] = 0;
    links[2 * last + 1] = links[0] = slot;
  }

  remove(slot: number): void {
    const links = this.#links;
    const before = links[2 * slot];
    const after = links[2 * slot + 1];
    links[2 * before + 1] = after;
    links[2 * after] = before;
  }

  /** `remove` and `push` in one, since every hit does it. */
  moveToBack(slot: number): void {
    const links = this.#links;
    const at = slot << 1;
    const after = links[at + 1];
    if (!after) return;
    const before = (links[after << 1] = links[at]);
    links[(before << 1) + 1] = after;
    const last = (links[at] = links[0]);
    links[at + 1] = 0;
    links[(last << 1) + 1] = links[0] = slot;
  }

  /** Yields the slots from oldest to newest, or the reverse. */
  *order(reverse: boolean): Iterable<number> {
    for (let slot = 0; (slot = this.#links[2 * slot + (reverse ? 0 : 1)]);) yield slot;
  }
}
