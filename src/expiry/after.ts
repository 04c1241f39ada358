import type { SchedulerLike, Subscription } from 'rxjs';

/** `setInterval` fires at once for any longer delay. */
const LONGEST = 2 ** 31 - 1;

/** Runs `work` after `delay`, however long; never, for `Infinity`. The scheduler gets `label` as the state. */
export function after(
  scheduler: SchedulerLike,
  delay: number,
  work: () => void,
  label?: string,
): Subscription | undefined {
  if (delay === Infinity) return undefined;
  return scheduler.schedule(
    function () {
      if ((delay -= LONGEST) > 0) this.schedule(label, Math.min(delay, LONGEST));
      else work();
    },
    Math.min(delay, LONGEST),
    label,
  );
}
