import { History } from './history';
import { Lru } from './lru';
import type { Policy } from './policy';

/** With this many entries or fewer, the policy is plain LRU. */
const SMALL = 32;
/** A score is worth at most this many fresh uses, so that past fame wears off in bounded time. */
const MAX_USES = 16;
/** Stands in for the earlier score of an entry that has left the window. */
const IN_MAIN = -1;

/**
 * Balances recency and frequency, with nothing to tune. New entries wait in a window that is plain LRU. The
 * oldest of them keeps its place only if the score it had earned before this stay beats that of a weak entry
 * of the main space; leaving out the use that brought it back is what keeps loops and scans from flushing
 * the cache. A score is a count of uses that fades as new entries arrive, and it outlives its entry in a
 * `History`. A miss that a slightly larger window, or main space, would have hit moves the border that way.
 *
 * Both spaces share one list in order of use, so a hit is an LRU move and an addition. Every operation is
 * O(1) amortised, and an entry takes at most 24 bytes. The window is W-TinyLFU's, the score LRFU's, the comparison
 * with the earlier use LIRS's, and the learning from near misses ARC's.
 */
export class Adaptive implements Policy {
  readonly #list = new Lru();
  #history = new History();
  #size = 0;

  /** By slot. Slot 0, "none", is never the weakest. */
  readonly #scores = [Infinity];
  /** By slot: the score an entry of the window arrived with, or `IN_MAIN`. */
  readonly #earlier = [0];
  /** What a use adds to a score. It keeps growing, which fades every score without visiting any. */
  #worth = 1;

  /** The oldest entry of the window. */
  #candidate = 0;
  #windowSize = 0;
  #windowTarget = 0;

  /** The last entry seen by the search for a weak entry of the main space, and the weakest so far. */
  #hand = 0;
  #weakest = 0;
  /** From here to the candidate lie the strays: entries of the main space that were used just once, as by a scan. */
  #stray = 0;
  /** Whether an entry has left since the last one came. */
  #inRun = false;

  /** Each eviction takes a numbered ticket: 1, 2, 3… from the window and -1, -2, -3… from the main space. */
  #windowTicket = 0;
  #mainTicket = 0;

  add(slot: number, id: unknown): void {
    const [score, ticket] = this.#history.recall(id);
    const size = ++this.#size;
    this.#inRun = false;
    const step = ticket && this.#lesson(score, ticket) * this.#eagerness();
    this.#windowTarget = Math.min(size, Math.max(size / 100, this.#windowTarget + step));

    this.#earlier[slot] = score;
    this.#scores[slot] = this.#credited(score);
    this.#list.add(slot);
    this.#candidate ||= slot;
    this.#stray ||= slot;
    this.#windowSize++;

    // Under weights, or as the target wavers, the window overflows with no eviction to decide who stays. Once
    // the cache has been full, a few losers may linger there rather than enter the main space for free.
    const slack = this.#windowTicket && Math.sqrt(size);
    while (this.#windowSize - 1 >= this.#windowTarget + (this.#candidateLoses() ? slack : 0)) {
      this.#earlier[this.#candidate] = IN_MAIN;
      this.#windowSize--;
      this.#nextCandidate();
    }
    this.#fade();
  }

  touch(slot: number): void {
    const scores = this.#scores;
    scores[slot] = this.#credited(scores[slot]);
    if (slot === this.#candidate || slot === this.#hand || slot === this.#weakest || slot === this.#stray) {
      const wasCandidate = slot === this.#candidate;
      this.#stepOff(slot);
      if (wasCandidate) this.#candidate ||= slot;
      this.#stray ||= this.#candidate;
    }
    this.#list.moveToBack(slot);
  }

  remove(slot: number, id: unknown): void {
    const inWindow = this.#earlier[slot] !== IN_MAIN;
    // An entry that expired or was deleted keeps its score, but its return says nothing about the border.
    const ticket = slot !== this.victim(0) ? 0 : inWindow ? ++this.#windowTicket : --this.#mainTicket;
    // A small cache needs a history several times its size to tell frequent keys from lucky ones.
    if (this.#size > SMALL) this.#history.remember(id, this.#scores[slot], ticket, 4 * (this.#size + 1024));
    this.#size--;
    this.#inRun = true;
    if (inWindow) this.#windowSize--;
    this.#stepOff(slot);
    this.#list.remove(slot);
    this.#search();
    this.#search();
    this.#seekStray(this.#stray);
  }

  victim(spared: number): number {
    const loser =
      this.#windowSize >= this.#windowTarget && this.#candidateLoses() ? this.#candidate : this.#rival();
    const oldest = this.#list.victim(spared);
    // The very first victim is the oldest, if it was used just once: so a restored cache has its dump's order.
    const untried = this.#windowTicket === this.#mainTicket && this.#scores[oldest] <= this.#worth;
    return this.#size <= SMALL || untried || loser === spared ? oldest : loser;
  }

  /** The next victim, the strays, then the rest by last use. Later victims depend on keys that have yet to arrive. */
  *order(reverse: boolean): Iterable<number> {
    const first = this.victim(0);
    if (first && !reverse) yield first;
    const others =
      this.#size <= SMALL ? this.#list.order(reverse) : reverse ? this.#fromHottest() : this.#fromColdest();
    for (const slot of others) if (slot !== first) yield slot;
    if (first && reverse) yield first;
  }

  *#fromColdest(): Iterable<number> {
    const strays = new Set<number>();
    for (let slot = this.#stray; slot !== this.#candidate; slot = this.#list.after(slot)) {
      if (this.#isStray(slot) && strays.add(slot)) yield slot;
    }
    for (const slot of this.#list.order(false)) if (!strays.has(slot)) yield slot;
  }

  *#fromHottest(): Iterable<number> {
    const strays = [];
    let looking = !this.#candidate && this.#stray > 0;
    for (const slot of this.#list.order(true)) {
      if (looking && this.#isStray(slot)) strays.push(slot);
      else yield slot;
      looking = slot !== this.#stray && (looking || slot === this.#candidate);
    }
    yield* strays;
  }

  /** `score`, with one more use counted. */
  #credited(score: number): number {
    const worth = this.#worth;
    return score < (MAX_USES - 1) * worth ? score + worth : MAX_USES * worth;
  }

  /** The entry that the candidate has to beat. */
  #rival(): number {
    const rival = this.#weakest || this.#list.after(0);
    // The search keeps up with one eviction for each arrival. In a run of them it would offer hot entries.
    const stray = this.#inRun && this.#isStray(this.#stray) ? this.#stray : 0;
    return this.#scores[stray] < this.#scores[rival] ? stray : rival;
  }

  #candidateLoses(): boolean {
    return this.#earlier[this.#candidate] <= this.#scores[this.#rival()];
  }

  /** By how many entries the window should grow, given that a key with this record has just been missed. */
  #lesson(score: number, ticket: number): number {
    const evictedSince = ticket > 0 ? this.#windowTicket - ticket : ticket - this.#mainTicket;
    // A near miss: 5% more room in the space it left would have kept it.
    if (evictedSince < this.#size / 20) return ticket > 0 ? 6 : -6;
    // A far larger window would have kept it, and the main space holds something worse. A loop fails the
    // second test. Any other return counts against the window, or a main space that has been squeezed out,
    // and so has no near misses, could never come back.
    const inReach = ticket > 0 && evictedSince < this.#size - this.#windowTarget;
    return inReach && score > this.#scores[this.#rival()] ? 0.25 : -0.02;
  }

  /**
   * How many times a lesson counts. As in a running mean, the first ones count most: a few dozen can move the
   * border across a cache of any size, and after some cachefuls of evictions each counts little more than once.
   */
  #eagerness(): number {
    const cachefuls = (this.#windowTicket - this.#mainTicket) / this.#size;
    return 1 + this.#size / 200 / (1 + 4 * cachefuls);
  }

  /** Moves every cursor off a slot that is about to lose its place. */
  #stepOff(slot: number): void {
    if (slot === this.#hand || slot === this.#weakest) this.#hand = this.#weakest = 0;
    if (slot === this.#stray) this.#seekStray(this.#list.after(slot));
    if (slot === this.#candidate) this.#nextCandidate();
  }

  /** Each entry skipped was put behind the candidate by a hit, which pays for the step. */
  #nextCandidate(): void {
    do this.#candidate = this.#list.after(this.#candidate);
    while (this.#earlier[this.#candidate] === IN_MAIN);
  }

  /** Each step is paid for by the hit or the arrival that put the entry there. */
  #seekStray(slot: number): void {
    while (this.#earlier[slot] === IN_MAIN && !this.#isStray(slot)) slot = this.#list.after(slot);
    this.#stray = slot;
  }

  #isStray(slot: number): boolean {
    return this.#earlier[slot] === IN_MAIN && this.#scores[slot] <= this.#worth;
  }

  /** Looks at one more entry, going round from the least recently used to the start of the window. */
  #search(): void {
    const next = this.#list.after(this.#hand);
    this.#hand = next === this.#candidate ? 0 : next;
    if (this.#scores[this.#hand] < this.#scores[this.#weakest]) this.#weakest = next;
  }

  /** Scores fall to 1/e in 16 cachefuls of arrivals, or in as few as 2 when recency has won the room. */
  #fade(): void {
    this.#worth *= 1 + (1 / 16 + this.#windowTarget / this.#size / 2) / this.#size;
    // Rescale before overflow. That is over a thousand cachefuls apart, so the history can start afresh.
    if (this.#worth > 1e250) {
      for (const slot of this.#list.order(false)) {
        this.#scores[slot] /= this.#worth;
        if (this.#earlier[slot] > 0) this.#earlier[slot] /= this.#worth;
      }
      this.#worth = 1;
      this.#history = new History();
    }
  }
}
