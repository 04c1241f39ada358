import { untracked } from '@angular/core';
import { defer, EMPTY, finalize, merge, type MonoTypeOperatorFunction, tap } from 'rxjs';
import type { Engine } from '../engine';
import type { WatchState } from '../index';
import { aroundEachStep } from './steps';
import type { Tasks } from './tasks';

/**
 * Holds a pending task until the source ends. One that ends synchronously, as a hit does, takes none:
 * releasing a task schedules change detection.
 */
export function pendingUntilDone<T>(tasks: Tasks): MonoTypeOperatorFunction<T> {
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
export function pendingWhileLoading<V>(tasks: Tasks): MonoTypeOperatorFunction<WatchState<V>> {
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

/** Holds a pending task while `updates` has a write under way, which goes on though its subscriber has left. */
export function pendingWhileUpdating<K, V>(engine: Engine<K, V>, tasks: Tasks): void {
  let release: (() => void) | undefined;
  aroundEachStep(engine, (step) => {
    try {
      return step();
    } finally {
      if (engine.layers) {
        release ??= untracked(() => tasks.add());
      } else if (release) {
        const ended = release;
        release = undefined;
        untracked(ended);
      }
    }
  });
}
