/** How long after a write of unknown outcome its tags are invalidated again. The server may be at work until the last. */
const REPEAT_AFTER = [1000, 5000, 30_000];

/**
 * The tags of writes that the server may still be working on, so that a read may yet store what is about to change.
 * There is no timer, which would hold up a server render or a `fakeAsync` test: each read first asks what is due.
 */
export class UnsettledWrites {
  /** For each tag, the times at which it is still to be invalidated, in order. */
  readonly #times = new Map<string, readonly number[]>();

  add(tags: readonly string[], now: number): void {
    // The times of an earlier write may go: the tag has just been invalidated, and these end later.
    const times = REPEAT_AFTER.map((delay) => now + delay);
    for (const tag of tags) this.#times.set(tag, times);
  }

  /** The tags to invalidate now. */
  takeDue(now: number): string[] {
    const due: string[] = [];
    for (const [tag, times] of this.#times) {
      if (times[0] > now) continue;
      due.push(tag);
      const later = times.filter((time) => time > now);
      if (later.length) this.#times.set(tag, later);
      else this.#times.delete(tag);
    }
    return due;
  }
}
