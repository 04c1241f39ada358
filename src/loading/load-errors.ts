// The errors with which the cache itself fails a load.
import { CyclicLoadError, LoadTimeoutError } from '../errors';
import { message, show } from '../internal/checks';

export function timeoutError(key: unknown, loadTimeout: number, emitted: boolean): Error {
  const hint = emitted ? ". Its source emitted but did not complete: use mode: 'live', or take(1)" : '';
  return new LoadTimeoutError(message(`the load of ${show(key)} timed out after ${loadTimeout} ms${hint}`));
}

export const cyclicLoadError = (key: unknown): Error =>
  new CyclicLoadError(message(`the loader of ${show(key)} needs its own key`));

/** The failure of a load whose key is no longer what its caller asked for. */
export function changedKeyError(id: unknown): Error {
  const advice = 'Pass a copy, or use structuralKey as keyOf';
  return new TypeError(
    message(`the key object of ${show(id)} was changed before its loader was called. ${advice}`),
  );
}
