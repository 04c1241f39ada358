import type { Policy, PolicyHost } from '../policy';
import { AGE_BUCKETS, ageAt, bucketOf } from './ages';
import { cohortOf, COHORTS, MAX_USES, NEWCOMERS } from './cohorts';
import { Fingerprints, mix } from './fingerprints';
import { LifeTable } from './life-table';
import { UNMEASURED } from './prices';
import { Records } from './records';

const SAMPLES = 24;
const HISTORY_PER_ENTRY = 8;
const SMALLEST_SCALE = 512;
const WAYS = 4;
const USE_LIFETIME = 32;
const REVISION_SHARE = 0.5;
const MEMORY = 5;
const MOST_STAYS = 7;
const TINY = 1e-30;

export class LeastSaving implements Policy {
  readonly #host: PolicyHost;
  readonly #typicalCost: () => number;
  readonly #fingerprints = new Fingerprints();
  readonly #tables: (LifeTable | undefined)[] = new Array<undefined>(COHORTS).fill(undefined);
  #held = new Records(0);
  #departed = new Records(0);
  readonly #slots: number[] = [];
  readonly #positions: number[] = [0];
  #now = 0;
  #arrivals = 0;
  #revisedAt = 0;
  #newest = 0;
  #runnerUp = 0;
  #nextRunnerUp = 0;
  #draws = 0;

  constructor(host: PolicyHost, typicalCost: () => number) {
    this.#host = host;
    this.#typicalCost = typicalCost;
  }

  add(slot: number, id: unknown): void {
    if (slot >= this.#held.length) this.#held = this.#held.grownTo(slot + (slot >> 2) + 4);
    const held = this.#held;
    const departed = this.#departed;
    this.#positions[slot] = this.#slots.push(slot) - 1;
    const print = this.#fingerprints.of(id);
    let found = -1;
    if (departed.length) {
      const first = ((print >>> 1) % (departed.length / WAYS)) * WAYS;
      for (let i = first; i < first + WAYS; i++) if (departed.prints[i] === print) found = i;
    }
    if (found >= 0) {
      held.copy(slot, departed, found);
      departed.prints[found] = 0;
      this.touch(slot);
    } else {
      held.prints[slot] = print;
      held.lastUses[slot] = ++this.#now;
      held.uses[slot] = 1;
      held.cohorts[slot] = NEWCOMERS;
      held.stays[slot] = 0;
      this.#tables[NEWCOMERS] ??= new LifeTable(NEWCOMERS);
    }
    this.#newest = slot;
    const scale = Math.max(SMALLEST_SCALE, this.#slots.length);
    if (++this.#arrivals - this.#revisedAt >= Math.min(scale * REVISION_SHARE, 64 + this.#arrivals / 8))
      this.#revise(scale);
  }

  touch(slot: number): void {
    const held = this.#held;
    const age = ageAt(++this.#now, held.lastUses[slot]);
    this.#tables[held.cohorts[slot]]!.countUse(age);
    const fade = age / (USE_LIFETIME * Math.max(SMALLEST_SCALE, this.#slots.length));
    const uses = Math.min(MAX_USES, 1 + held.uses[slot] / (1 + fade));
    const cohort = cohortOf(uses, bucketOf(age));
    this.#tables[cohort] ??= new LifeTable(cohort);
    held.uses[slot] = uses;
    held.cohorts[slot] = cohort;
    held.lastUses[slot] = this.#now;
    this.#newest = slot;
  }

  remove(slot: number): void {
    const held = this.#held;
    const wanted = HISTORY_PER_ENTRY * Math.max(SMALLEST_SCALE, this.#slots.length);
    if (wanted > 1.25 * this.#departed.length) {
      const old = this.#departed;
      this.#departed = new Records(wanted);
      for (let i = 0; i < old.length; i++) if (old.prints[i]) this.#remember(old, i);
    }
    if (this.#host.cost(slot) !== UNMEASURED) {
      held.meanCosts[slot] = this.#cost(slot);
      held.stays[slot] = Math.min(MOST_STAYS, held.stays[slot] + 1);
    }
    this.#remember(held, slot);
    held.prints[slot] = 0;
    const last = this.#slots.pop()!;
    if (last !== slot) this.#slots[(this.#positions[last] = this.#positions[slot])] = last;
    this.#runnerUp = this.#nextRunnerUp;
    this.#draws = (this.#draws + SAMPLES) | 0;
  }

  #remember(source: Records, index: number): void {
    const departed = this.#departed;
    const first = ((source.prints[index] >>> 1) % (departed.length / WAYS)) * WAYS;
    let place = first;
    let least = Infinity;
    for (let i = first; i < first + WAYS; i++) {
      const keep = departed.prints[i] ? departed.uses[i] / (1 + this.#now - departed.lastUses[i]) : 0;
      if (keep < least) {
        least = keep;
        place = i;
      }
    }
    if (least)
      this.#tables[departed.cohorts[place]]!.countWait(ageAt(this.#now, departed.lastUses[place]), 1);
    departed.copy(place, source, index);
  }

  victim(spared: number): number {
    const [victim, runnerUp] = this.#choose(spared);
    this.#nextRunnerUp = runnerUp;
    return victim;
  }

  #choose(spared: number): [number, number] {
    const slots = this.#slots;
    const count = Math.min(SAMPLES, slots.length);
    let victim = 0;
    let runnerUp = 0;
    let least = Infinity;
    let second = Infinity;
    for (let i = -2; i < count; i++) {
      const slot =
        i === -2
          ? this.#runnerUp
          : i === -1
            ? this.#newest
            : slots[count < SAMPLES ? i : (mix(this.#draws + i) >>> 1) % slots.length];
      if (slot === spared || slot === victim || !this.#held.prints[slot]) continue;
      const saving = this.#saving(slot);
      if (saving < least || !victim) {
        runnerUp = victim;
        second = least;
        victim = slot;
        least = saving;
      } else if (saving < second) {
        runnerUp = slot;
        second = saving;
      }
    }
    return [victim, runnerUp];
  }

  order(reverse: boolean): Iterable<number> {
    const [first] = this.#choose(0);
    const ranked = this.#slots.map((slot) => ({ slot, saving: slot === first ? -1 : this.#saving(slot) }));
    const slots = ranked.sort((a, b) => a.saving - b.saving).map(({ slot }) => slot);
    return reverse ? slots.reverse() : slots;
  }

  #cost(slot: number): number {
    const cost = this.#host.cost(slot);
    const stays = this.#held.stays[slot];
    if (!stays) return cost === UNMEASURED ? this.#typicalCost() : cost;
    const mean = this.#held.meanCosts[slot];
    return cost === UNMEASURED ? mean : mean + (cost - mean) / (stays + 1);
  }

  #saving(slot: number): number {
    const held = this.#held;
    const density = this.#tables[held.cohorts[slot]]!.densityAt(ageAt(this.#now, held.lastUses[slot]));
    return (density * (this.#cost(slot) + TINY)) / (this.#host.room(slot) + TINY);
  }

  #census(times: number): void {
    for (const records of [this.#held, this.#departed])
      for (let i = 0; i < records.length; i++)
        if (records.prints[i])
          this.#tables[records.cohorts[i]]!.countWait(ageAt(this.#now, records.lastUses[i]), times);
  }

  #revise(scale: number): void {
    const retention = Math.exp(-(this.#arrivals - this.#revisedAt) / (scale * MEMORY));
    this.#revisedAt = this.#arrivals;
    this.#census(1);
    const buckets = Math.min(AGE_BUCKETS, bucketOf(ageAt(this.#now, 0)) + 4);
    for (const table of this.#tables) table?.revise(buckets, retention);
    this.#census(-1);
  }
}
