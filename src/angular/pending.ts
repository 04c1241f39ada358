import type { PendingTasks } from '@angular/core';
import { defer, EMPTY, finalize, merge, type MonoTypeOperatorFunction, tap } from 'rxjs';
import type { WatchState } from '../index';

/**
 * Holds a pending task until the source ends. One that ends synchronously, as a hit does, takes none:
 * releasing a task schedules change detection.
 */
export function pendingUntilDone<T>(tasks: PendingTasks): MonoTypeOperatorFunction<T> {
  return (source) =>
    defer(() => {
      let done = false;
      let release: (() => void) | undefined;
      const end = (): void => {
        done = true;
        release?.();
      };
      const afterSubscribing = defer(() => {
        if (!done) release = tasks.add();
        return EMPTY;
      });
      return merge(source.pipe(finalize(end)), afterSubscribing);
    });
}

/** Holds a pending task whenever the watched key is owed a value. */
export function pendingWhileLoading<V>(tasks: PendingTasks): MonoTypeOperatorFunction<WatchState<V>> {
  return (states) =>
    defer(() => {
      let release: (() => void) | undefined;
      const rest = (): void => {
        release?.();
        release = undefined;
      };
      return states.pipe(
        tap(({ status }) => {
          if (status === 'loading' || status === 'refreshing') release ??= tasks.add();
          else rest();
        }),
        finalize(rest),
      );
    });
}
