import { Fifo } from './fifo';

/**
 * Second chance (CLOCK): a queue in which a hit only marks the entry. A marked entry that reaches the
 * front loses its mark and goes round again. Each move is paid for by an earlier hit, so O(1) amortised.
 */
export class SecondChance extends Fifo {
  readonly #marked: boolean[] = [false];

  override add(slot: number): void {
    this.#marked[slot] = false;
    this.push(slot);
  }

  override touch(slot: number): void {
    this.#marked[slot] = true;
  }

  override victim(spared: number): number {
    let slot: number;
    while (this.#marked[(slot = super.victim(spared))]) {
      this.remove(slot);
      this.add(slot);
    }
    return slot;
  }

  override *order(reverse: boolean): Iterable<number> {
    for (const marked of [reverse, !reverse]) {
      for (const slot of super.order(reverse)) if (this.#marked[slot] === marked) yield slot;
    }
  }
}
