import { Observable } from 'rxjs';
import { expect } from 'vitest';

/** Throws what V8 throws when the stack runs out. */
export function overflow(): never {
  throw new RangeError('Maximum call stack size exceeded');
}

/** Has the stack overflow in a call on a key that is of no other interest. */
export function overflowIn(cache) {
  expect(() => cache.compute('unrelated', overflow)).toThrow(RangeError);
}

/** A source that can end with its observer hearing nothing, as when the stack overflows on the way there. */
export function closesSilently() {
  let subscriber;
  return {
    source: new Observable((given) => void (subscriber = given)),
    close: () => subscriber.unsubscribe(),
  };
}
