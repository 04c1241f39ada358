import type { SchedulerLike } from 'rxjs';

/** A step back of up to this many milliseconds is an ordinary clock correction. */
const TOLERANCE = 1000;
/** Some thirty years: past any deadline. */
const LEAP = 1e12;

/**
 * The scheduler's time, made to run forwards only. A small step back is absorbed. After a large one nobody
 * can know the age of an entry, so the clock leaps ahead and everything with a deadline falls due.
 */
export class Clock {
  readonly #scheduler: SchedulerLike;
  /** The latest reading. */
  last = -Infinity;
  /** This clock's time less the scheduler's. */
  offset = 0;

  constructor(scheduler: SchedulerLike) {
    this.#scheduler = scheduler;
  }

  /** Reads the time. */
  now(): number {
    const time = this.#scheduler.now() + this.offset;
    if (time >= this.last) this.last = time;
    else this.#correct(time, this.last);
    return this.last;
  }

  /** Reads the time as a timer rings. The time that it was set for is proof that so much has gone by. */
  reach(due: number): void {
    this.#correct(this.#scheduler.now() + this.offset, Math.max(due, this.last));
  }

  #correct(time: number, reached: number): void {
    this.last = Math.max(time, time < reached - TOLERANCE ? reached + LEAP : this.last);
    this.offset += this.last - time;
  }
}
