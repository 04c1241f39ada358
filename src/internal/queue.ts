/**
 * A first-in, first-out queue from which any member can withdraw in O(1). One cursor is kept between
 * calls, since a fresh iterator would walk over the holes of all earlier removals each time.
 */
export class Queue<T> extends Set<T> {
  #cursor?: Iterator<T, undefined>;

  shift(): T | undefined {
    const first = (this.#cursor ??= this.values()).next().value;
    this.delete(first as T);
    return first;
  }

  override delete(member: T): boolean {
    const found = super.delete(member);
    if (!this.size) this.#cursor = undefined;
    return found;
  }
}
