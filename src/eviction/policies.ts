import { Adaptive } from './adaptive';
import { Fifo } from './fifo';
import { Lru } from './lru';
import type { Policy } from './policy';
import { SecondChance } from './second-chance';

/** How a full cache chooses the entry to evict. */
export type PolicyName = 'adaptive' | 'lru' | 'fifo' | 'second-chance';

export const POLICIES: Record<PolicyName, new () => Policy> = {
  adaptive: Adaptive,
  lru: Lru,
  fifo: Fifo,
  'second-chance': SecondChance,
};
