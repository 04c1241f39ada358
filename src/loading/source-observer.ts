import type { Observer } from 'rxjs';
import { runInContext } from '../internal/async-context';
import type { News } from '../internal/news';
import type { Maybe } from '../storage/absent';
import type { Flight } from './flight';

/** Where the outcome of a flight goes. */
export interface OutcomeSink<K, V> {
  /** The source gave a value or `absent`. A live one goes on. */
  succeed(flight: Flight<K, V>, value: Maybe<V>): void;
  /** The source completed with nothing. */
  succeedEmpty(flight: Flight<K, V>): void;
  /** The source failed. */
  fail(flight: Flight<K, V>, error: unknown): void;
  /** The flight fails while its source may still be running. */
  abort(flight: Flight<K, V>, error: unknown): void;
  /** A live source completed. */
  end(flight: Flight<K, V>): void;
}

/** The cache's subscriber to a flight's subject: it turns each notification into an outcome. */
export class SourceObserver<K, V> implements Observer<V> {
  readonly #news: News;
  readonly #outcomes: OutcomeSink<K, V>;
  readonly #flight: Flight<K, V>;

  constructor(news: News, outcomes: OutcomeSink<K, V>, flight: Flight<K, V>) {
    this.#news = news;
    this.#outcomes = outcomes;
    this.#flight = flight;
  }

  next(value: Maybe<V>): void {
    this.#step(() => this.#outcomes.succeed(this.#flight, value));
  }

  error(error: unknown): void {
    this.#step(() => this.#outcomes.fail(this.#flight, error));
  }

  complete(): void {
    const flight = this.#flight;
    if (flight.owesValue) this.#step(() => this.#outcomes.succeedEmpty(flight));
    else if (!flight.closed) this.#step(() => this.#outcomes.end(flight));
  }

  /** A source may answer in anybody's context, but `tags`, `weigh` and the like belong in the caller's. */
  #step(change: () => void): void {
    this.#news.step(runInContext, this.#flight.request.context, change);
  }
}
