import type { SchedulerLike, Subscription } from 'rxjs';
import { NEUTRAL_CONTEXT, runInContext } from '../internal/async-context';
import { after } from './after';
import type { Clock } from './clock';

/**
 * The cache's one timer. When the next deadline moves later it is left to ring early, which costs one idle
 * call and saves rescheduling at every write. Its work is scheduled with the state `'expiry'`, by which a
 * scheduler can tell it from a load's timeout.
 */
export class Timer {
  readonly #scheduler: SchedulerLike;
  readonly #clock: Clock;
  readonly #ring: () => void;
  #setFor = Infinity;
  #longestSleep = Infinity;
  #pending?: Subscription;

  constructor(scheduler: SchedulerLike, clock: Clock, ring: () => void) {
    this.#scheduler = scheduler;
    this.#clock = clock;
    this.#ring = ring;
  }

  /** Makes sure that it rings no later than `time`, and looks at the date that often. `Infinity` turns it off. */
  set(time: number, longestSleep: number): void {
    const setFor = this.#setFor;
    if (time === Infinity) {
      if (setFor < Infinity) this.#turnOff();
      return;
    }
    // A time that has passed is no promise of a ring: that timer may have died with a serverless request.
    const ringsInTime = time === setFor || (time > setFor && setFor > this.#clock.last);
    if (!ringsInTime || longestSleep < this.#longestSleep) this.#arm(time, longestSleep);
  }

  #turnOff(): void {
    this.#setFor = Infinity;
    this.#pending?.unsubscribe();
  }

  #arm(time: number, longestSleep: number): void {
    this.#turnOff();
    const ring = (): void => {
      this.#setFor = Infinity;
      this.#clock.reach(time);
      this.#ring();
    };
    const delay = Math.max(0, time - this.#clock.now());
    this.#pending = runInContext(NEUTRAL_CONTEXT, () =>
      after(this.#scheduler, delay, ring, longestSleep, 'expiry'),
    );
    this.#setFor = time;
    this.#longestSleep = longestSleep;
  }
}
