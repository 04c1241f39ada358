import type { CacheEvent } from 'rxjs-observable-cache';

export interface Tally {
  saved: number;
  shared: number;
  refreshes: number;
  /** For each key, the readers that have missed it since it was last written. */
  waiting: Record<string, number>;
}

export const NO_EVENTS: Tally = { saved: 0, shared: 0, refreshes: 0, waiting: {} };

/** Counts what `stats()` does not. */
export function count(before: Tally, event: CacheEvent<string, unknown>): Tally {
  if (event.type === 'tier-error') return before;
  const tally = structuredClone(before);
  const readers = tally.waiting[event.key] ?? 0;
  switch (event.type) {
    case 'hit':
      tally.saved++;
      break;
    case 'miss':
      tally.waiting[event.key] = readers + 1;
      break;
    case 'load':
    case 'load-error':
      // One reader paid for the request, and the others shared it.
      tally.shared += Math.max(0, readers - 1);
      tally.saved += Math.max(0, readers - 1);
      tally.refreshes += Number(event.refresh);
      delete tally.waiting[event.key];
      break;
    case 'write':
      // Readers that no load has answered got their value from the tier.
      tally.saved += readers;
      delete tally.waiting[event.key];
  }
  return tally;
}
