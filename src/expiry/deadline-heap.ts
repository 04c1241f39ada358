/** Where a heap notes the position of each item: a `Map`, or something smaller for items that are slots. */
export interface Positions<T> {
  get(item: T): number | undefined;
  set(item: T, position: number): unknown;
  delete(item: T): unknown;
}

/** The position of an item that is not in the heap. */
export const NOT_IN_HEAP = -1;

/**
 * Items in order of a time: a binary heap in parallel arrays, O(log n) to add, move or drop one. Items with
 * equal times keep their order of arrival.
 */
export class DeadlineHeap<T> {
  readonly #positions: Positions<T>;
  /** By position. The first is the earliest. */
  readonly items: T[] = [];
  readonly times: number[] = [];
  readonly arrivals: number[] = [];
  #lastArrival = 0;
  /** The earliest time, or `Infinity`. */
  earliest = Infinity;

  constructor(positions: Positions<T>) {
    this.#positions = positions;
  }

  /** Adds or moves an item; `Infinity` drops it. */
  set(item: T, time: number): void {
    const { items, times, arrivals } = this;
    const position = this.#positions.get(item) ?? NOT_IN_HEAP;
    if (time === (position === NOT_IN_HEAP ? Infinity : times[position])) return;
    if (time < Infinity) {
      this.#sift(position === NOT_IN_HEAP ? items.length : position, item, time, ++this.#lastArrival);
    } else {
      this.#positions.delete(item);
      // The last item fills the gap.
      const lastItem = items.pop()!;
      const lastTime = times.pop()!;
      const lastArrival = arrivals.pop()!;
      if (position < items.length) this.#sift(position, lastItem, lastTime, lastArrival);
    }
    this.earliest = times.length ? times[0] : Infinity;
  }

  /** Moves a gap up or down until the item belongs in it. */
  #sift(gap: number, item: T, time: number, arrival: number): void {
    const { items, times, arrivals } = this;
    while (gap > 0) {
      const parent = (gap - 1) >> 1;
      if (this.#precedes(parent, time, arrival)) break;
      this.#place(gap, items[parent], times[parent], arrivals[parent]);
      gap = parent;
    }
    for (let child = 2 * gap + 1; child < items.length; child = 2 * gap + 1) {
      if (child + 1 < items.length && this.#precedes(child + 1, times[child], arrivals[child])) child++;
      if (!this.#precedes(child, time, arrival)) break;
      this.#place(gap, items[child], times[child], arrivals[child]);
      gap = child;
    }
    this.#place(gap, item, time, arrival);
  }

  #precedes(position: number, time: number, arrival: number): boolean {
    return (this.times[position] - time || this.arrivals[position] - arrival) < 0;
  }

  #place(position: number, item: T, time: number, arrival: number): void {
    this.items[position] = item;
    this.times[position] = time;
    this.arrivals[position] = arrival;
    this.#positions.set(item, position);
  }
}
