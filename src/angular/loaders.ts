import { type Injector, NgZone, untracked } from '@angular/core';
import { defer, EMPTY, Observable } from 'rxjs';
import type { Loader } from '../index';
import type { Flight } from '../loading/flight';
import { toObservable } from '../loading/context';
import { batchedLoaders, running } from '../loading/running-load';
import { inInjectionContext } from './injector';
import { pendingUntilDone } from './pending';
import type { Tasks } from './tasks';
import { outsideZone } from './zone';

/** Fits one cache's loaders to Angular, whoever starts them: a reader, a timer or an invalidation. */
export class Loaders {
  readonly #zone: NgZone;
  readonly #tasks: Tasks;
  readonly #live: boolean;
  readonly #inContext: <T>(run: () => T) => T;
  #depth = 0;

  constructor(injector: Injector, tasks: Tasks, live: boolean) {
    this.#zone = injector.get(NgZone);
    this.#inContext = inInjectionContext(injector);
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
    const adapted: Loader<K, V> = (key, context) => {
      // A change of user may have been noticed only now. The last one's request must not go out as the next one's.
      if ((running.load?.flight as Flight<K, V> | undefined)?.closed) return EMPTY;
      const result = defer(() => toObservable(this.#inContext(() => load(key, context))));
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
    if (batchedLoaders.has(load)) batchedLoaders.add(adapted);
    return adapted;
  }
}
