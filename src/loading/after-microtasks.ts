import { asyncScheduler, Subscription } from 'rxjs';

/** Where the end of the microtasks cannot be seen, they count as ended after this many turns of their queue. */
const MICROTASK_TURNS = 256;

type NextTick = (work: () => void) => void;

/** Node's, unless a test's fake clock or zone.js would keep it from running when the microtasks are flushed. */
function realNextTick(): NextTick | undefined {
  const nextTick = (globalThis as { process?: { nextTick?: NextTick } }).process?.nextTick;
  return nextTick && !('clock' in nextTick) && !('Zone' in globalThis) ? nextTick : undefined;
}

/**
 * Runs `work` once the pending microtasks, and those that they queue, have run. It stays off `asapScheduler`,
 * which drops all its queued work when any of it throws.
 */
export function afterMicrotasks(work: () => void): Subscription {
  const waiting = new Subscription();
  const finish = (): void => {
    if (waiting.closed) return;
    waiting.unsubscribe();
    work();
  };
  const nextTick = realNextTick();
  let turns = 0;
  const takeTurn = (): void => {
    // From inside a microtask, the next tick comes only when no microtask is left.
    if (nextTick) nextTick(finish);
    else if (++turns < MICROTASK_TURNS && !waiting.closed) void Promise.resolve().then(takeTurn);
    else finish();
  };
  void Promise.resolve().then(takeTurn);
  // No microtask runs in a marble test. There this comes first, in the same frame.
  waiting.add(asyncScheduler.schedule(finish));
  return waiting;
}
