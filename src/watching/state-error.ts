import type { WatchState } from './watch';

/** The failure that a state reports: its own, or that of the try before it. */
export const errorIn = <V>(state: WatchState<V>): unknown =>
  state.status === 'error' ? state.error : 'lastError' in state ? state.lastError : undefined;
