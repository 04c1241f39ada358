import type { Policy } from './policy';
import { SlotList } from './slot-list';

/** First in, first out: entries leave in order of arrival, and a hit costs nothing. */
export class Fifo extends SlotList implements Policy {
  add(slot: number): void {
    this.push(slot);
  }

  touch(_slot: number): void {
    // Use does not change the order.
  }

  victim(spared: number): number {
    const oldest = this.after(0);
    return oldest === spared ? this.after(oldest) : oldest;
  }
}
