import { asyncScheduler } from 'rxjs';
import { overflow } from '../overflow';

/**
 * A scheduler in which the stack runs out once, on request. A cache calls its scheduler in the middle of its changes,
 * so this breaks one off at a known point, which a real overflow does not.
 */
export function overflowingScheduler() {
  let doomed;
  const enter = (call) => {
    if (call !== doomed) return;
    doomed = undefined;
    throw overflow;
  };
  return {
    overflowAtNext(call: 'now' | 'schedule' | 'unsubscribe') {
      doomed = call;
    },
    now() {
      enter('now');
      return asyncScheduler.now();
    },
    schedule(work, delay, state) {
      enter('schedule');
      const action = asyncScheduler.schedule(work, delay, state);
      action.add(() => enter('unsubscribe'));
      return action;
    },
  };
}
