import { Fifo } from './fifo';

/** Least recently used: a queue in which each use sends the entry to the back. */
export class Lru extends Fifo {
  override touch(slot: number): void {
    this.moveToBack(slot);
  }
}
