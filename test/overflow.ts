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
