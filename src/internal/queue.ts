/** Something that can stand in one `Queue` at a time, which alone writes these fields. */
export interface Queued {
  queue: object | undefined;
  ahead: this | undefined;
  behind: this | undefined;
}

/**
 * A first-in, first-out queue from which any member can withdraw in O(1). The members are its links, since
 * a `Set` costs more to make than a load does, and gets slower for each member as it grows.
 */
export class Queue<T extends Queued> {
  #first?: T;
  #last?: T;
  size = 0;

  has(member: T): boolean {
    return member.queue === this;
  }

  /** Appends a member that is in no queue. */
  add(member: T): void {
    member.queue = this;
    if ((member.ahead = this.#last)) member.ahead.behind = member;
    else this.#first = member;
    this.#last = member;
    this.size++;
  }

  delete(member: T): boolean {
    if (!this.has(member)) return false;
    const { ahead, behind } = member;
    if (ahead) ahead.behind = behind;
    else this.#first = behind;
    if (behind) behind.ahead = ahead;
    else this.#last = ahead;
    member.queue = member.ahead = member.behind = undefined;
    this.size--;
    return true;
  }

  shift(): T | undefined {
    const first = this.#first;
    if (first) this.delete(first);
    return first;
  }

  /** A snapshot, from first to last. */
  values(): T[] {
    const members = [];
    for (let member = this.#first; member; member = member.behind) members.push(member);
    return members;
  }
}
