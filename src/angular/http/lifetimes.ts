import { asyncScheduler } from 'rxjs';
import { ageOnArrival, ALWAYS_FRESH, freshnessOf } from './freshness';
import type { AnsweredKey, AnyResponse, Arrival } from './key';
import type { HttpCacheOptions } from './options';
import { whyUnstorable } from './rules';
import { conditionFor } from './validation';

type TimeOption = HttpCacheOptions['expireAfterWrite'];

/** How long each response is kept, and when it is due: by the options, and by its headers if those count. */
export class Lifetimes {
  readonly #options: HttpCacheOptions;
  readonly #followsHeaders: boolean;
  /** Whether the cache sends conditional requests. A browser sends its own, and ours would need a CORS preflight. */
  readonly validates: boolean;

  constructor(options: HttpCacheOptions, isServer: boolean) {
    this.#options = options;
    this.#followsHeaders = options.lifetime === 'headers';
    this.validates = this.#followsHeaders && isServer;
  }

  /** The scheduler's time. */
  now(): number {
    return (this.#options.scheduler ?? asyncScheduler).now();
  }

  ageOf({ madeAt }: Arrival): number {
    return this.now() - madeAt;
  }

  /** Takes note of a response that has just come, to a request that was sent at `sentAt`. */
  arrivalOf(response: AnyResponse, sentAt: number): Arrival {
    const { headers } = response;
    const now = this.now();
    // Dates in headers are times of day, which a scheduler's time need not be.
    const timeOfDay = Date.now();
    return {
      headers,
      madeAt: now - ageOnArrival(headers, timeOfDay, now - sentAt),
      freshness: this.#followsHeaders ? freshnessOf(headers, timeOfDay) : ALWAYS_FRESH,
      unstorable: whyUnstorable(response),
    };
  }

  /** A stale response is kept for as long as it may be served, or can spare the server sending a body. */
  expireAfterWrite(response: AnyResponse, key: AnsweredKey): number {
    const { arrival, entry } = key;
    if (arrival.unstorable) return 0;
    const bound = timeFor(entry.expireAfterWrite ?? this.#options.expireAfterWrite, response, key);
    if (this.validates && conditionFor(arrival.headers)) return bound;
    const { lifetime, whileRevalidating, ifError } = arrival.freshness;
    return this.#within(bound, lifetime + Math.max(whileRevalidating, ifError), arrival);
  }

  refreshAfterWrite(response: AnyResponse, key: AnsweredKey): number {
    const { arrival, entry } = key;
    const bound = timeFor(entry.refreshAfterWrite ?? this.#options.refreshAfterWrite, response, key);
    return this.#within(bound, arrival.freshness.lifetime, arrival);
  }

  /** The time until a response has this age, up to `bound`. A bound that is no number is left for the core to refuse. */
  #within(bound: number, age: number, arrival: Arrival): number {
    return typeof bound === 'number' ? Math.min(bound, age - this.ageOf(arrival)) : bound;
  }
}

const timeFor = (option: TimeOption = Infinity, response: AnyResponse, key: AnsweredKey): number =>
  typeof option === 'function' ? option(response, key.request) : option;
