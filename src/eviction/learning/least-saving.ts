import type { Policy } from '../policy';
import { mix } from './fingerprints';
import { Forecast } from './forecast';

/** The number of entries drawn for each eviction. A cache with no more than this compares them all. */
const SAMPLE_SIZE = 24;
/** Added to every price, so that entries that cost nothing are still ranked by their hits. */
const NEGLIGIBLE_PRICE = 1e-100;

/** The two entries that save the least, of those offered. 0 is none. */
class Shortlist {
  victim = 0;
  runnerUp = 0;
  #victimSaving = Infinity;
  #runnerUpSaving = Infinity;

  offer(slot: number, saving: number): void {
    if (slot === this.victim) return;
    if (saving < this.#victimSaving || this.victim === 0) {
      this.runnerUp = this.victim;
      this.#runnerUpSaving = this.#victimSaving;
      this.victim = slot;
      this.#victimSaving = saving;
    } else if (saving < this.#runnerUpSaving) {
      this.runnerUp = slot;
      this.#runnerUpSaving = saving;
    }
  }
}

/**
 * Evicts the entry that is expected to save the least for the room that it takes:
 *
 *     saving = hit density (`Forecast`) × price of a miss ÷ room
 *
 * Savings change with every access, each at its own pace, so no list or heap could keep them in order. As in LHD
 * (Beckmann, Chen and Cidon, NSDI 2018), the victim is the worst of a random sample, which makes an eviction O(1).
 * Two more entries always stand: the last one used, since in a scan or a loop it is the one to go, and the
 * runner-up of the last sample (Psounis and Prabhakar, INFOCOM 2001). The draws are a fixed sequence.
 */
export class LeastSaving implements Policy {
  readonly #priceOf: (slot: number) => number;
  readonly #roomOf: (slot: number) => number;
  readonly #forecast = new Forecast();
  /** Each is a slot, which may have been emptied since. */
  #lastUsed = 0;
  #runnerUp = 0;
  /** The number of random draws so far, as a 32-bit integer. The next draw is a hash of it. */
  #draws = 0;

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
    const { victim, runnerUp } = this.#nextShortlist(spared);
    this.#runnerUp = runnerUp;
    this.#draws = (this.#draws + SAMPLE_SIZE) | 0;
    return victim;
  }

  /** The next victim, then the rest by their savings as they stand. It sorts them all: O(n log n). */
  *order(reverse: boolean): Iterable<number> {
    const forecast = this.#forecast;
    const { slots } = forecast.entries;
    const { victim } = this.#nextShortlist(0);
    const savings = Float64Array.from(slots, (slot) => (slot === victim ? -Infinity : this.#savingOf(slot)));
    const ranked = [...slots.keys()].sort(
      (a, b) => savings[a] - savings[b] || forecast.age(slots[b]) - forecast.age(slots[a]),
    );
    for (const index of reverse ? ranked.reverse() : ranked) yield slots[index];
  }

  /** It changes nothing, so that `order` can tell the next victim. */
  #nextShortlist(spared: number): Shortlist {
    const { entries } = this.#forecast;
    const { slots } = entries;
    const shortlist = new Shortlist();
    if (slots.length <= SAMPLE_SIZE) {
      for (const slot of slots) this.#offer(shortlist, slot, spared);
      return shortlist;
    }
    if (entries.has(this.#runnerUp)) this.#offer(shortlist, this.#runnerUp, spared);
    if (entries.has(this.#lastUsed)) this.#offer(shortlist, this.#lastUsed, spared);
    for (let draw = 0; draw < SAMPLE_SIZE || shortlist.victim === 0; draw++) {
      this.#offer(shortlist, slots[(mix(this.#draws + draw) >>> 1) % slots.length], spared);
    }
    return shortlist;
  }

  #offer(shortlist: Shortlist, slot: number, spared: number): void {
    if (slot !== spared) shortlist.offer(slot, this.#savingOf(slot));
  }

  /** It is infinite for an entry that takes no room, as its eviction would free none. */
  #savingOf(slot: number): number {
    const price = this.#priceOf(slot) + NEGLIGIBLE_PRICE;
    return (this.#forecast.hitDensity(slot) * price) / this.#roomOf(slot);
  }
}
