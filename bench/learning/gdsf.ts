import { DeadlineHeap, NOT_IN_HEAP } from '../../src/expiry/deadline-heap';
import { NumberColumn } from '../../src/internal/number-column';
import type { CostAt } from './costs';

/**
 * The positions at which Greedy-Dual-Size-Frequency (Cherkasova, 1998) misses: the usual policy that heeds cost. An
 * entry's priority is its uses in this stay times its cost, plus the last victim's priority at its latest use.
 */
export function gdsfMisses(keys: number[], size: number, costAt: CostAt): number[] {
  const byPriority = new DeadlineHeap<number>(new NumberColumn(NOT_IN_HEAP));
  const entries = new Map<number, { uses: number; cost: number }>();
  const misses: number[] = [];
  let victimPriority = 0;
  keys.forEach((key, position) => {
    let entry = entries.get(key);
    if (!entry) {
      misses.push(position);
      if (entries.size >= size) {
        const victim = byPriority.items[0];
        victimPriority = byPriority.earliest;
        byPriority.set(victim, Infinity);
        entries.delete(victim);
      }
      entry = { uses: 0, cost: costAt(position) };
      entries.set(key, entry);
    }
    entry.uses++;
    byPriority.set(key, victimPriority + entry.uses * entry.cost);
  });
  return misses;
}
