import { LONGEST_SLEEP, WAKEFUL_SLEEP } from '../../src/expiry/after';
import { Timer } from '../../src/expiry/timer';
import type { SharedValue } from './shared-value';

/** A timer for a shared value. When it rings, what has expired is dropped, and then `ring` is called. */
export function alarmFor<T>(shared: SharedValue<T>, ring?: () => void): (time: number) => void {
  const { clock, news, settings } = shared;
  const timer = new Timer(settings.scheduler, clock, () =>
    news.step(() => {
      shared.held.find();
      ring?.();
      news.requestSettling();
    }),
  );
  return (time) => timer.set(time, shared.watching ? WAKEFUL_SLEEP : LONGEST_SLEEP);
}
