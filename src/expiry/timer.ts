import type { SchedulerLike, Subscription } from 'rxjs';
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
  #pending?: Subscription;

  constructor(scheduler: SchedulerLike, clock: Clock, ring: () => void) {
    this.#scheduler = scheduler;
    this.#clock = clock;
    this.#ring = ring;
  }

  /** Makes sure that it rings no later than `time`; `Infinity` turns it off. */
  set(time: number): void {
    const clock = this.#clock;
    const setFor = this.#setFor;
    if (time === setFor || (time > setFor && time < Infinity && setFor > clock.last)) return;
    this.#pending?.unsubscribe();
    this.#setFor = time;
    if (time === Infinity) return;
    const ring = (): void => {
      this.#setFor = Infinity;
      clock.reach(time);
      this.#ring();
    };
    this.#pending = after(this.#scheduler, Math.max(0, time - clock.now()), ring, 'expiry');
  }
}
