/** Something with a place in an `Agenda`, which alone writes these fields. */
export class Appointment {
  due = Infinity;
  /** Breaks ties, so that equal times keep their order of arrival. */
  turn = 0;
  position = -1;
}

const precedes = (a: Appointment, b: Appointment): boolean => (a.due - b.due || a.turn - b.turn) < 0;

/** A binary heap of appointments that know their own position: O(log n) to add, move or drop one. */
export class Agenda<T extends Appointment> {
  readonly heap: T[] = [];
  #turns = 0;

  /** The earliest time, or `Infinity`. */
  get next(): number {
    return this.heap.length ? this.heap[0].due : Infinity;
  }

  /** Adds or moves an appointment; `Infinity` drops it. */
  set(item: T, due: number): void {
    if (due === item.due) return;
    const heap = this.heap;
    let at = item.position < 0 ? heap.length : item.position;
    item.due = due;
    item.turn = this.#turns++;
    if (due === Infinity) {
      item.position = -1;
      item = heap.pop()!;
      if (at === heap.length) return;
    }
    for (let parent; at && precedes(item, heap[(parent = (at - 1) >> 1)]); at = parent) {
      this.#place(heap[parent], at);
    }
    for (let child; (child = 2 * at + 1) < heap.length; at = child) {
      if (child + 1 < heap.length && precedes(heap[child + 1], heap[child])) child++;
      if (!precedes(heap[child], item)) break;
      this.#place(heap[child], at);
    }
    this.#place(item, at);
  }

  #place(item: T, at: number): void {
    this.heap[(item.position = at)] = item;
  }
}
