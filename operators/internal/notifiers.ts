import { Observable, type Subscriber, Subscription } from 'rxjs';
import {
  type AsyncContext,
  captureContext,
  NEUTRAL_CONTEXT,
  runInContext,
} from '../../src/internal/async-context';
import { isolate } from '../../src/internal/news';
import type { Failure } from '../../src/loading/watch-listener';
import { MISS } from '../../src/storage/absent';
import { invalidate } from './changes';
import type { Extension } from './plan';
import type { SharedValue } from './shared-value';

/**
 * Has each emission of `notifier` change the shared value. It listens from the start of a load until nothing is left
 * to change, so an idle value is held by nothing. If the notifier fails, the value cannot be trusted: it goes, and the
 * subscribers get the error.
 */
export function listeningTo<T>(
  notifier: Observable<unknown>,
  change: (shared: SharedValue<T>) => void,
): Extension<T> {
  return (shared, values) => {
    const { news } = shared;
    const subscribers = new Map<Subscriber<T>, AsyncContext>();
    let listening: Subscription | undefined;

    const fail = (error: unknown): void => {
      const told = [...subscribers];
      for (const [subscriber, context] of told) runInContext(context, isolate, () => subscriber.error(error));
      news.step(invalidate, shared);
      if (!told.length) throw error;
    };

    const listen = (): void => {
      // What a notifier replays as it is subscribed, as a `BehaviorSubject` does, is older than this load.
      let replaying = true;
      let failure: Failure | undefined;
      const subscription = (listening = new Subscription());
      const observer = {
        next: () => replaying || news.step(change, shared),
        error: (error: unknown) => {
          listening = undefined;
          if (replaying) failure = { error };
          else fail(error);
        },
      };
      subscription.add(runInContext(NEUTRAL_CONTEXT, () => notifier.subscribe(observer)));
      replaying = false;
      if (failure) throw failure.error;
    };

    const isIdle = (): boolean =>
      !!listening && !subscribers.size && !shared.load && shared.held.value === MISS;
    let stopIsPosted = false;
    const stopIfIdle = (): void => {
      stopIsPosted = false;
      if (!isIdle()) return;
      const subscription = listening!;
      listening = undefined;
      subscription.unsubscribe();
    };
    /** The notifier's teardown is user code, and the value may yet be wanted again before the call has ended. */
    const stopSoonIfIdle = (): void => {
      if (stopIsPosted || !isIdle()) return;
      stopIsPosted = true;
      news.post(stopIfIdle);
    };
    shared.listeners.push({
      loadStarts: () => listening ?? listen(),
      settle: stopSoonIfIdle,
    });

    return new Observable((subscriber) => {
      subscribers.set(subscriber, captureContext());
      subscriber.add(() => {
        subscribers.delete(subscriber);
        if (isIdle()) news.step(stopSoonIfIdle);
      });
      return values.subscribe(subscriber);
    });
  };
}
