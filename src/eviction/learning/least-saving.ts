import type { Policy } from '../policy';
import { Forecast } from './forecast';

/** The number of entries sampled for each eviction. A cache with no more than this compares them all. */
const SAMPLE_SIZE = 12;
/** The runner-up and the last entry used. */
const STANDING_CANDIDATES = 2;
/** Added to every price, so that entries that cost nothing are still ranked by their hits. */
const NEGLIGIBLE_PRICE = 1e-100;

/**
 * Evicts the entry that is expected to save the least for the room that it takes:
 *
 *     saving = hit density (`Forecast`) × price of a miss ÷ room
 *
 * Savings change with every access, each at its own pace, so no list or heap could keep them in order. As in LHD
 * (Beckmann, Chen and Cidon, NSDI 2018), the victim is the worst of a small sample, which makes an eviction O(1).
 * Two more entries are always candidates: the last one used, since in a scan or a loop it is the one to go, and the
 * runner-up of the last sample (Psounis and Prabhakar, INFOCOM 2001). Nothing is random.
 */
export class LeastSaving implements Policy {
  readonly #priceOf: (slot: number) => number;
  readonly #roomOf: (slot: number) => number;
  readonly #forecast = new Forecast();
  /** Each is a slot, which may have been emptied since. */
  #lastUsed = 0;
  #runnerUp = 0;
  /** The number of victims so far, which picks the next sample. */
  #evictions = 0;
  /** Working space for `#leastTwo`. */
  readonly #candidates = new Int32Array(SAMPLE_SIZE + STANDING_CANDIDATES);

  constructor(priceOf: (slot: number) => number, roomOf: (slot: number) => number) {
    this.#priceOf = priceOf;
    this.#roomOf = roomOf;
  }

  add(slot: number, id: unknown): void {
    this.#forecast.arrive(slot, id);
    this.#lastUsed = slot;
  }

  touch(slot: number): void {
    this.#forecast.use(slot);
    this.#lastUsed = slot;
  }

  remove(slot: number): void {
    this.#forecast.depart(slot);
  }

  victim(spared: number): number {
    const { victim, runnerUp } = this.#leastTwo(spared);
    this.#runnerUp = runnerUp;
    this.#evictions++;
    return victim;
  }

  /** The next victim, then the rest by their savings as they stand. It sorts them all: O(n log n). */
  *order(reverse: boolean): Iterable<number> {
    const forecast = this.#forecast;
    const { slots } = forecast.entries;
    const { victim } = this.#leastTwo(0);
    const savings = Float64Array.from(slots, (slot) => (slot === victim ? -Infinity : this.#savingOf(slot)));
    const ranked = [...slots.keys()].sort(
      (a, b) => savings[a] - savings[b] || forecast.age(slots[b]) - forecast.age(slots[a]),
    );
    for (const index of reverse ? ranked.reverse() : ranked) yield slots[index];
  }

  /** The two candidates that save the least; 0 is none. The next call gives the same, so `order` can tell the victim. */
  #leastTwo(spared: number): { victim: number; runnerUp: number } {
    const candidates = this.#candidates;
    const count = this.#nominate();
    let victim = 0;
    let runnerUp = 0;
    let victimSaving = Infinity;
    let runnerUpSaving = Infinity;
    for (let i = 0; i < count; i++) {
      const slot = candidates[i];
      if (slot === spared || slot === victim) continue;
      const saving = this.#savingOf(slot);
      if (saving < victimSaving || victim === 0) {
        runnerUp = victim;
        runnerUpSaving = victimSaving;
        victim = slot;
        victimSaving = saving;
      } else if (saving < runnerUpSaving) {
        runnerUp = slot;
        runnerUpSaving = saving;
      }
    }
    return { victim, runnerUp };
  }

  /** Fills `#candidates`, and says with how many. */
  #nominate(): number {
    const { entries } = this.#forecast;
    const candidates = this.#candidates;
    let count = entries.sample(this.#evictions, SAMPLE_SIZE, candidates);
    if (entries.has(this.#runnerUp)) candidates[count++] = this.#runnerUp;
    if (entries.has(this.#lastUsed)) candidates[count++] = this.#lastUsed;
    return count;
  }

  /** It is infinite for an entry that takes no room, as its eviction would free none. */
  #savingOf(slot: number): number {
    const price = this.#priceOf(slot) + NEGLIGIBLE_PRICE;
    return (this.#forecast.hitDensity(slot) * price) / this.#roomOf(slot);
  }
}
