import type { News } from './internal/news';
import type { Layers } from './layers';
import { hasEnded } from './loading/context';
import { Flight } from './loading/flight';
import type { Flights } from './loading/flights';
import type { Outcomes } from './loading/outcomes';
import type { Runner } from './loading/runner';
import type { Store } from './storage/store';
import type { Watchers } from './watching/watchers';
import type { Mutations } from './writing/mutations';

/** The parts of a cache that a stack overflow can leave half changed. */
interface Parts<K, V> {
  readonly news: News;
  readonly store: Store<K, V>;
  readonly runner: Runner<K, V>;
  readonly flights: Flights<K, V>;
  readonly outcomes: Outcomes<K, V>;
  readonly watchers: Watchers<K, V>;
  readonly mutations: Mutations<K, V>;
  readonly layers: Layers<V> | undefined;
}

/**
 * Mends a cache after a stack overflow, the one error that can strike in the middle of a change. The store is
 * rebuilt at once. Whatever waits for something that will now never come is failed with the overflow, but only
 * when the news so far has run, since until then a stalled flight cannot be told from one that is about to start.
 */
export function recoverFromOverflow<K, V>(parts: Parts<K, V>, overflow: unknown): void {
  const { news, runner, flights } = parts;
  parts.store.rebuild();
  flights.relistInterrupted();
  news.whenDelivered(() => {
    for (const flight of flights.all()) {
      if (flight.closed) {
        flights.giveError(flight, overflow);
        flights.forget(flight);
      } else if (hasEnded(flight.source) && !runner.isQueued(flight)) {
        parts.outcomes.abort(flight, overflow);
      }
    }
    const { limiter } = runner;
    for (const job of limiter?.running ?? [])
      if (job instanceof Flight && !job.owesValue) limiter!.leave(job);
    limiter?.startNext();
    parts.mutations.failStalled(overflow);
    parts.layers?.dropStalled();
    parts.watchers.resynchronize();
  });
}
