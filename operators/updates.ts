import {
  type MonoTypeOperatorFunction,
  Observable,
  type Observer,
  type Subscriber,
  type Subscription,
} from 'rxjs';
import type { Engine } from '../src/engine';
import { checkCache, engineOf } from '../src/engine-access';
import { runInContext } from '../src/internal/async-context';
import { checkFunction, checkOptions } from '../src/internal/checks';
import { lostOutcomeError } from '../src/loading/context';
import type { ObservableCache } from '../src/observable-cache';
import { type CacheSelection, checkSelection } from '../src/selection';
import type { PendingWrite, Sending, UpdatesOptions } from '../src/updating/pending-write';
import { pendingWritesOf } from '../src/updating/pending-writes';

/**
 * Made beforehand, since the stack may have no room for it when it is needed. And not by the first write: an error
 * keeps the functions of its stack trace alive, and with them that write's cache.
 */
const LOST_OUTCOME = /* @__PURE__ */ lostOutcomeError();

/**
 * Says that the source changes the selected entries at their origin. Readers see `optimistic` over them until it
 * ends; then `result` is stored, or they are revalidated. The write goes on if its subscriber leaves, so a `timeout`
 * or `retry` belongs before this operator.
 *
 * @example
 * api.favourite(slug).pipe(
 *   updates(articles, { key: slug }, { optimistic: favoured, result: (saved) => saved }),
 *   updates(lists, { tags: ['articles'] }),
 * );
 */
export function updates<K, V, R>(
  cache: ObservableCache<K, V>,
  selection: CacheSelection<NoInfer<K>, NoInfer<V>>,
  options: UpdatesOptions<NoInfer<K>, NoInfer<V>, R> = {},
): MonoTypeOperatorFunction<R> {
  checkCache(cache, 'the first argument of updates');
  const checkedSelection = checkSelection(selection);
  const checkedOptions = checkOptions(options, { optimistic: checkFunction, result: checkFunction });

  return (source) =>
    new Observable((subscriber) => {
      const engine = engineOf(cache);
      const writes = pendingWritesOf(engine);
      const sending: Sending = { isSubscribing: true, source: undefined };
      let write: PendingWrite<K, V> | undefined;
      try {
        write = engine.news.step(() =>
          writes.begin(checkedSelection, checkedOptions as UpdatesOptions<K, V, unknown>, sending),
        );
        // This subscription is not the subscriber's to end: the server will go on too.
        sending.source = source.subscribe(observerOf(engine, write, subscriber));
      } finally {
        sending.isSubscribing = false;
        // RxJS keeps to itself an overflow on the way to an observer. The next call of the cache recovers from it.
        const sent: (Subscription & { isStopped?: boolean }) | undefined = sending.source;
        if (write?.phase === 'sent' && (!sent || sent.closed || sent.isStopped))
          engine.news.thrown = LOST_OUTCOME;
      }
    });
}

/** Ends the write when its source ends, and passes everything on in the subscriber's context. */
function observerOf<K, V, R>(
  engine: Engine<K, V>,
  write: PendingWrite<K, V>,
  subscriber: Subscriber<R>,
): Observer<R> {
  const writes = pendingWritesOf(engine);
  const end = (phase: 'succeeded' | 'failed'): unknown[] => engine.news.step(() => writes.end(write, phase));
  const asSubscriber = (notify: () => void): void => runInContext(write.context, notify);

  return {
    next: (response) =>
      asSubscriber(() => {
        write.response = response;
        subscriber.next(response);
      }),
    error: (error) =>
      asSubscriber(() => {
        end('failed');
        subscriber.error(error);
      }),
    complete: () =>
      asSubscriber(() => {
        const faults = end('succeeded');
        if (!faults.length) subscriber.complete();
        else if (subscriber.closed) throw faults[0];
        else subscriber.error(faults[0]);
      }),
  };
}
