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

  /** Reads the time. A timer passes the time that it was set for, as proof that so much has gone by. */
  now(reached: number = this.last): number {
    const time = this.#scheduler.now() + this.offset;
    const floor = time < reached - TOLERANCE ? reached + LEAP : this.last;
    if (time >= floor) return (this.last = time);
    this.offset += floor - time;
    return (this.last = floor);
  }
}
