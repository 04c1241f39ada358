import { type SchedulerLike, Subscription } from 'rxjs';

/** `setInterval` fires at once for any longer delay. */
export const LONGEST_SLEEP = 2 ** 31 - 1;
/** Timers stand still while a device sleeps. Where somebody waits, the date is looked at this often. */
export const WAKEFUL_SLEEP = 30_000;

/**
 * Runs `work` after `delay`, however long; never, for `Infinity`. It sleeps for at most `longestSleep` at a time,
 * and stops early if the scheduler's time has run ahead of its timers. The scheduler gets `label` as the state.
 */
export function after(
  scheduler: SchedulerLike,
  delay: number,
  work: () => void,
  longestSleep: number = WAKEFUL_SLEEP,
  label?: string,
): Subscription | undefined {
  if (delay === Infinity) return undefined;
  if (delay <= longestSleep) return scheduler.schedule(() => work(), delay, label);
  const dueAt = scheduler.now() + delay;
  let sleeping: Subscription | undefined;
  const sleep = (left: number): void => {
    sleeping?.unsubscribe();
    const time = Math.min(left, longestSleep);
    const wake = (): void => {
      const stillLeft = Math.min(left - time, dueAt - scheduler.now());
      if (stillLeft > 0) sleep(stillLeft);
      else work();
    };
    sleeping = scheduler.schedule(wake, time, label);
  };
  sleep(delay);
  return new Subscription(() => sleeping?.unsubscribe());
}
