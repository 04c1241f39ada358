import { Observable } from 'rxjs';
import { expect } from 'vitest';

/** What V8 throws when the stack runs out. */
export const overflow = new RangeError('Maximum call stack size exceeded');

export function overflowNow(): never {
  throw overflow;
}

/** Has the stack overflow in a call on a key that is of no other interest, before it has changed anything. */
export function overflowIn(cache) {
  expect(() => cache.compute('unrelated', overflowNow)).toThrow(overflow);
}

/** A source that can end with its observer hearing nothing, as when the stack overflows on the way there. */
export function closesSilently() {
  let subscriber;
  return {
    source: new Observable((given) => void (subscriber = given)),
    close: () => subscriber.unsubscribe(),
  };
}

const METHODS = [
  ...['get', 'set', 'has', 'delete'].map((name) => [Map.prototype, name]),
  ...['add', 'has', 'delete'].map((name) => [Set.prototype, name]),
].map(([owner, name]) => ({ owner, name, original: owner[name] }));

/** Has the stack overflow in the nth call that `run` makes to a `Map` or `Set`. Returns whether it made so many. */
function overflowAt(nth, run) {
  let calls = 0;
  for (const { owner, name, original } of METHODS) {
    owner[name] = function (...parameters) {
      if (++calls === nth) throw overflow;
      return original.apply(this, parameters);
    };
  }
  try {
    run();
  } catch (error) {
    if (calls < nth) throw error;
  } finally {
    for (const { owner, name, original } of METHODS) owner[name] = original;
  }
  return calls >= nth;
}

/** Runs a scenario once for each place at which the step that it passes to `strike` can overflow. */
export function atEachPlace(scenario) {
  for (let nth = 1, struck = true; struck; nth++) scenario((run) => (struck = overflowAt(nth, run)));
}
