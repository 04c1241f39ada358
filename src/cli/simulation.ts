import { learning, ObservableCache } from 'rxjs-observable-cache';
import type { Read } from './input/read';

export const POLICIES = ['adaptive', 'lru', 'fifo', 'second-chance', 'learning'] as const;
export type PolicyName = (typeof POLICIES)[number];

/** In milliseconds. `learning()` counts a measured load time as at least this, and so must the replay. */
const LEAST_COST = 1;

/** One real cache, of one policy and size. Its loads end at once, and its values are the load times of the file. */
export class Simulation {
  /** The summed load time of the misses, in milliseconds. */
  waiting = 0;
  readonly #cache: ObservableCache<string, number>;
  #loadTime = 0;

  constructor(policy: PolicyName, maxSize: number) {
    this.#cache = new ObservableCache<string, number>({
      maxSize,
      policy:
        policy === 'learning' ? learning({ cost: (time: number) => Math.max(LEAST_COST, time) }) : policy,
      load: () => {
        this.waiting += this.#loadTime;
        return this.#loadTime;
      },
    });
  }

  get hitRate(): number {
    return this.#cache.stats().hitRate;
  }

  replay(reads: Read[]): void {
    for (const { key, loadTime = 0 } of reads) {
      this.#loadTime = loadTime;
      this.#cache.get(key).subscribe();
    }
  }
}
