import { type NgZone, type PendingTasks, untracked } from '@angular/core';
import { defer, Observable } from 'rxjs';
import type { Loader } from '../index';
import { toObservable } from '../loading/context';
import { pendingUntilDone } from './pending';
import { outsideZone } from './zone';

/** Fits one cache's loaders to Angular, whoever starts them: a reader, a timer or an invalidation. */
export class Loaders {
  readonly #zone: NgZone;
  readonly #tasks: PendingTasks;
  readonly #live: boolean;
  #depth = 0;

  constructor(zone: NgZone, tasks: PendingTasks, live: boolean) {
    this.#zone = zone;
    this.#tasks = tasks;
    this.#live = live;
  }

  /** Whether one of them is on the call stack. */
  get running(): boolean {
    return this.#depth > 0;
  }

  /** What is not a function is left for the cache to refuse. */
  adapt<K, V>(load: Loader<K, V> | undefined): Loader<K, V> | undefined {
    if (typeof load !== 'function') return load;
    return (key, context) => {
      const result = defer(() => toObservable(load(key, context)));
      const source = new Observable<V>((subscriber) => {
        this.#depth++;
        try {
          // The signals that a loader reads are no dependencies of the template that happened to start it.
          return untracked(() => result.subscribe(subscriber));
        } finally {
          this.#depth--;
        }
      });
      // A live source may owe nothing and stay quiet for ever, so there only its readers hold a task.
      return source.pipe(this.#live ? outsideZone(this.#zone) : pendingUntilDone(this.#tasks));
    };
  }
}
