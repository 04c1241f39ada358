import type { Observer } from 'rxjs';
import type { News } from '../internal/news';
import { ABSENT, type Maybe } from '../storage/absent';
import type { Flight } from './flight';

/** Where the outcome of a flight goes. */
export interface Outcomes<K, V> {
  resolve(flight: Flight<K, V>, value: Maybe<V>): void;
  /** `cancel` is set when the source is still running. */
  reject(flight: Flight<K, V>, error: unknown, cancel?: boolean): void;
  /** A live source completed. */
  close(flight: Flight<K, V>): void;
}

/** The cache's subscriber to a flight's subject: it turns each notification into an outcome. */
export class Landing<K, V> implements Observer<V> {
  readonly #news: News;
  readonly #outcomes: Outcomes<K, V>;
  readonly #flight: Flight<K, V>;

  constructor(news: News, outcomes: Outcomes<K, V>, flight: Flight<K, V>) {
    this.#news = news;
    this.#outcomes = outcomes;
    this.#flight = flight;
  }

  next(value: Maybe<V>): void {
    this.#news.hold();
    try {
      this.#outcomes.resolve(this.#flight, value);
    } finally {
      this.#news.release();
    }
  }

  error(error: unknown): void {
    this.#news.step(() => this.#outcomes.reject(this.#flight, error));
  }

  complete(): void {
    const flight = this.#flight;
    if (flight.pending) this.next(ABSENT);
    else if (!flight.closed) this.#news.step(() => this.#outcomes.close(flight));
  }
}
