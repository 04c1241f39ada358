import { History } from './history';
import { Lru } from './lru';
import type { Policy } from './policy';

/** With this many entries or fewer, the policy is plain LRU. */
const LARGEST_LRU = 32;
/** A score is worth at most this many fresh uses, so that past fame wears off in bounded time. */
const MAX_USES = 16;
/** The window's target is never below this share of the entries. */
const MIN_WINDOW_SHARE = 1 / 100;
/** A miss is near if this much more room, in the space that the key left, would have kept it. */
const NEAR_MISS_SHARE = 1 / 20;

/** By how many entries a key's return moves the window's target. See `#borderShift`. */
const NEAR_MISS_SHIFT = 6;
const FAR_MISS_SHIFT = 0.25;
const OTHER_RETURN_SHIFT = -0.02;
/** At first a shift is multiplied by this share of the entries, so that a few dozen cross a cache of any size. */
const EARLY_GAIN_SHARE = 1 / 200;
/** With each cacheful of evictions, the early gain's divisor grows by this much. */
const EARLY_GAIN_DECAY = 4;

/** Scores fall to 1/e in this many cachefuls of arrivals: with no window, and with nothing but window. */
const SLOWEST_FADE = 16;
const FASTEST_FADE = 2;
/** Scores are scaled back down when a use is worth this much, before they can overflow. */
const RESCALE_ABOVE = 1e250;

/** The history has this many records for each entry, and counts a cache as this much larger than it is. */
const HISTORY_PER_ENTRY = 4;
const HISTORY_HEAD_START = 1024;

/** Stands in for the earlier score of an entry that has left the window. */
const IN_MAIN = -1;

/**
 * Balances recency and frequency, with nothing to tune. New entries wait in a window that is plain LRU. The
 * oldest of them keeps its place only if the score it had earned before this stay beats that of a weak entry
 * of the main space; leaving out the use that brought it back is what keeps loops and scans from flushing
 * the cache. A score is a count of uses that fades as new entries arrive, and it outlives its entry in a
 * `History`. A miss that a slightly larger window, or main space, would have hit moves the border that way.
 *
 * Both spaces share one list in order of use, so a hit is an LRU move and an addition. Four cursors point into it:
 *
 *     least recently used                                         most recently used
 *     M   M   M   M   m   M   M   m   M   M   W   W   M   W   M   W   W   W
 *         ^       ^   ^                       ^
 *         |       |   firstOneTimer           candidate
 *         |       searchCursor
 *         weakest
 *
 *     W  in the window     M  in the main space     m  in the main space, and used just once
 *
 * - `candidate` is the oldest entry of the window. An `M` to its right was put there by a hit.
 * - `searchCursor` goes round the entries left of the candidate, two steps for each removal.
 * - `weakest` has the lowest score that the search has seen. The candidate has to beat it.
 * - `firstOneTimer` is the oldest `m`. A run of evictions takes these, since it would outrun the search.
 *
 * Every operation is O(1) amortised, and an entry takes at most 24 bytes. The window is W-TinyLFU's, the score LRFU's,
 * the comparison with the earlier use LIRS's, and the learning from near misses ARC's.
 */
export class Adaptive implements Policy {
  readonly #list = new Lru();
  #history = new History();
  #size = 0;

  /** By slot. Slot 0, "none", is never the weakest. */
  readonly #scores = [Infinity];
  /** By slot: the score an entry of the window arrived with, or `IN_MAIN`. */
  readonly #scoresOnArrival = [0];
  /** What a use adds to a score. It keeps growing, which fades every score without visiting any. */
  #scoreOfUse = 1;

  #windowSize = 0;
  #windowTarget = 0;

  /** The cursors in the picture above. Each is a slot, or 0 for none. */
  #candidate = 0;
  #searchCursor = 0;
  #weakest = 0;
  #firstOneTimer = 0;
  /** Whether an entry has left since the last one came. */
  #inEvictionRun = false;

  /** Each eviction takes a numbered ticket: 1, 2, 3… from the window and -1, -2, -3… from the main space. */
  #windowTicket = 0;
  #mainTicket = 0;

  add(slot: number, id: unknown): void {
    const [score, ticket] = this.#history.recall(id);
    const size = ++this.#size;
    this.#inEvictionRun = false;
    const step = ticket && this.#borderShift(score, ticket) * this.#gain();
    this.#windowTarget = Math.min(size, Math.max(size * MIN_WINDOW_SHARE, this.#windowTarget + step));

    this.#scoresOnArrival[slot] = score;
    this.#scores[slot] = this.#withOneMoreUse(score);
    this.#list.add(slot);
    this.#candidate ||= slot;
    this.#firstOneTimer ||= slot;
    this.#windowSize++;

    // Under weights, or as the target wavers, the window overflows with no eviction to decide who stays. Once
    // the cache has been full, a few losers may linger there rather than enter the main space for free.
    const slack = this.#windowTicket && Math.sqrt(size);
    while (this.#windowSize - 1 >= this.#windowTarget + (this.#candidateLoses() ? slack : 0)) {
      this.#scoresOnArrival[this.#candidate] = IN_MAIN;
      this.#windowSize--;
      this.#nextCandidate();
    }
    this.#fade();
  }

  touch(slot: number): void {
    const scores = this.#scores;
    scores[slot] = this.#withOneMoreUse(scores[slot]);
    if (
      slot === this.#candidate ||
      slot === this.#searchCursor ||
      slot === this.#weakest ||
      slot === this.#firstOneTimer
    ) {
      const wasCandidate = slot === this.#candidate;
      this.#moveCursorsOff(slot);
      if (wasCandidate) this.#candidate ||= slot;
      this.#firstOneTimer ||= this.#candidate;
    }
    this.#list.moveToBack(slot);
  }

  remove(slot: number, id: unknown): void {
    const inWindow = this.#scoresOnArrival[slot] !== IN_MAIN;
    // An entry that expired or was deleted keeps its score, but its return says nothing about the border.
    const ticket = slot !== this.victim(0) ? 0 : inWindow ? ++this.#windowTicket : --this.#mainTicket;
    // A small cache needs a history several times its size to tell frequent keys from lucky ones.
    const span = HISTORY_PER_ENTRY * (this.#size + HISTORY_HEAD_START);
    if (this.#size > LARGEST_LRU) this.#history.remember(id, this.#scores[slot], ticket, span);
    this.#size--;
    this.#inEvictionRun = true;
    if (inWindow) this.#windowSize--;
    this.#moveCursorsOff(slot);
    this.#list.remove(slot);
    this.#search();
    this.#search();
    this.#seekOneTimer(this.#firstOneTimer);
  }

  victim(spared: number): number {
    const loser =
      this.#windowSize >= this.#windowTarget && this.#candidateLoses() ? this.#candidate : this.#rival();
    const oldest = this.#list.victim(spared);
    // The very first victim is the oldest, if it was used just once: so a restored cache has its dump's order.
    const untried = this.#windowTicket === this.#mainTicket && this.#scores[oldest] <= this.#scoreOfUse;
    return this.#size <= LARGEST_LRU || untried || loser === spared ? oldest : loser;
  }

  /** The next victim, the entries used just once, then the rest by last use. Later victims depend on keys that have yet to arrive. */
  *order(reverse: boolean): Iterable<number> {
    const first = this.victim(0);
    if (first && !reverse) yield first;
    const others =
      this.#size <= LARGEST_LRU
        ? this.#list.order(reverse)
        : reverse
          ? this.#fromHottest()
          : this.#fromColdest();
    for (const slot of others) if (slot !== first) yield slot;
    if (first && reverse) yield first;
  }

  *#fromColdest(): Iterable<number> {
    const oneTimers = new Set<number>();
    for (let slot = this.#firstOneTimer; slot !== this.#candidate; slot = this.#list.after(slot)) {
      if (this.#isOneTimer(slot) && oneTimers.add(slot)) yield slot;
    }
    for (const slot of this.#list.order(false)) if (!oneTimers.has(slot)) yield slot;
  }

  *#fromHottest(): Iterable<number> {
    const oneTimers = [];
    let looking = !this.#candidate && this.#firstOneTimer > 0;
    for (const slot of this.#list.order(true)) {
      if (looking && this.#isOneTimer(slot)) oneTimers.push(slot);
      else yield slot;
      looking = slot !== this.#firstOneTimer && (looking || slot === this.#candidate);
    }
    yield* oneTimers;
  }

  /** `score`, with one more use counted. */
  #withOneMoreUse(score: number): number {
    const worth = this.#scoreOfUse;
    return score < (MAX_USES - 1) * worth ? score + worth : MAX_USES * worth;
  }

  /** The entry that the candidate has to beat. */
  #rival(): number {
    const rival = this.#weakest || this.#list.after(0);
    // The search keeps up with one eviction for each arrival. In a run of them it would offer hot entries.
    const oneTimer = this.#inEvictionRun && this.#isOneTimer(this.#firstOneTimer) ? this.#firstOneTimer : 0;
    return this.#scores[oneTimer] < this.#scores[rival] ? oneTimer : rival;
  }

  #candidateLoses(): boolean {
    return this.#scoresOnArrival[this.#candidate] <= this.#scores[this.#rival()];
  }

  /** By how many entries the window should grow, given that a key with this record has just been missed. */
  #borderShift(score: number, ticket: number): number {
    const evictedSince = ticket > 0 ? this.#windowTicket - ticket : ticket - this.#mainTicket;
    // A near miss moves the border in favour of the space that the key left.
    if (evictedSince < this.#size * NEAR_MISS_SHARE) return ticket > 0 ? NEAR_MISS_SHIFT : -NEAR_MISS_SHIFT;
    // A far larger window would have kept it, and the main space holds something worse. A loop fails the
    // second test. Any other return counts against the window, or a main space that has been squeezed out,
    // and so has no near misses, could never come back.
    const inReach = ticket > 0 && evictedSince < this.#size - this.#windowTarget;
    return inReach && score > this.#scores[this.#rival()] ? FAR_MISS_SHIFT : OTHER_RETURN_SHIFT;
  }

  /**
   * What a shift of the border is multiplied by. As in a running mean, the first ones count most, and after some
   * cachefuls of evictions each counts little more than once.
   */
  #gain(): number {
    const cachefuls = (this.#windowTicket - this.#mainTicket) / this.#size;
    return 1 + (this.#size * EARLY_GAIN_SHARE) / (1 + EARLY_GAIN_DECAY * cachefuls);
  }

  /** Moves every cursor off a slot that is about to lose its place. */
  #moveCursorsOff(slot: number): void {
    if (slot === this.#searchCursor || slot === this.#weakest) this.#searchCursor = this.#weakest = 0;
    if (slot === this.#firstOneTimer) this.#seekOneTimer(this.#list.after(slot));
    if (slot === this.#candidate) this.#nextCandidate();
  }

  /** Each entry skipped was put behind the candidate by a hit, which pays for the step. */
  #nextCandidate(): void {
    do this.#candidate = this.#list.after(this.#candidate);
    while (this.#scoresOnArrival[this.#candidate] === IN_MAIN);
  }

  /** Each step is paid for by the hit or the arrival that put the entry there. */
  #seekOneTimer(slot: number): void {
    while (this.#scoresOnArrival[slot] === IN_MAIN && !this.#isOneTimer(slot)) slot = this.#list.after(slot);
    this.#firstOneTimer = slot;
  }

  #isOneTimer(slot: number): boolean {
    return this.#scoresOnArrival[slot] === IN_MAIN && this.#scores[slot] <= this.#scoreOfUse;
  }

  /** Looks at one more entry, going round from the least recently used to the start of the window. */
  #search(): void {
    const next = this.#list.after(this.#searchCursor);
    this.#searchCursor = next === this.#candidate ? 0 : next;
    if (this.#scores[this.#searchCursor] < this.#scores[this.#weakest]) this.#weakest = next;
  }

  /** Fades all scores by one arrival's worth: faster, the more of the room recency has won. */
  #fade(): void {
    const windowShare = this.#windowTarget / this.#size;
    this.#scoreOfUse *= 1 + (1 / SLOWEST_FADE + windowShare / FASTEST_FADE) / this.#size;
    // Rescale before overflow. That is over a thousand cachefuls apart, so the history can start afresh.
    if (this.#scoreOfUse > RESCALE_ABOVE) {
      for (const slot of this.#list.order(false)) {
        this.#scores[slot] /= this.#scoreOfUse;
        if (this.#scoresOnArrival[slot] > 0) this.#scoresOnArrival[slot] /= this.#scoreOfUse;
      }
      this.#scoreOfUse = 1;
      this.#history = new History();
    }
  }
}
