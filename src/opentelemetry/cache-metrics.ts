import {
  type Attributes,
  type Counter,
  type Histogram,
  type Meter,
  type ObservableCallback,
  ValueType,
} from '@opentelemetry/api';
import type { ReadResult } from '../observe-activity';
import type { EvictionCause } from '../events';
import { CACHE_NAME, ERROR_TYPE, errorTypeOf, EVICTION_CAUSE, NAMESPACE, READ_RESULT } from './names';

/** In seconds. The SDK's default buckets are for milliseconds. */
const LOAD_BUCKETS = [0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10];

/** The instruments of one cache. */
export class CacheMetrics {
  readonly #attributes: Attributes;
  /** Made once, since reads are many. */
  readonly #readAttributes: Record<'hit' | 'miss', Attributes>;
  readonly #reads: Counter;
  readonly #joins: Counter;
  readonly #failedLoads: Counter;
  readonly #loadDuration: Histogram;
  readonly #evictions: Counter;
  readonly #tierErrors: Counter;
  /** Stops the SDK from asking for the size, and so from holding the cache. */
  readonly stop: () => void;

  constructor(meter: Meter, name: string, sizeOf: () => number) {
    const counter = (suffix: string, unit: string, description: string): Counter =>
      meter.createCounter(`${NAMESPACE}.${suffix}`, { unit, description, valueType: ValueType.INT });
    const attributes = (this.#attributes = { [CACHE_NAME]: name });
    this.#readAttributes = {
      hit: { ...attributes, [READ_RESULT]: 'hit' },
      miss: { ...attributes, [READ_RESULT]: 'miss' },
    };
    this.#reads = counter('reads', '{read}', 'Reads, by whether memory had the value.');
    this.#joins = counter('load.joins', '{join}', 'Misses that shared a load already under way.');
    this.#failedLoads = counter('load.failures', '{failure}', 'Loads that failed or timed out.');
    this.#evictions = counter('evictions', '{eviction}', 'Values that left memory, by cause.');
    this.#tierErrors = counter('tier.errors', '{error}', 'Errors of the second level.');
    this.#loadDuration = meter.createHistogram(`${NAMESPACE}.load.duration`, {
      unit: 's',
      description: 'The time that a loader took to succeed or fail.',
      advice: { explicitBucketBoundaries: LOAD_BUCKETS },
    });

    const size = meter.createObservableUpDownCounter(`${NAMESPACE}.entry.count`, {
      unit: '{entry}',
      description: 'Unexpired entries in memory.',
      valueType: ValueType.INT,
    });
    const observeSize: ObservableCallback = (result) => result.observe(sizeOf(), attributes);
    size.addCallback(observeSize);
    this.stop = () => size.removeCallback(observeSize);
  }

  read(result: ReadResult): void {
    this.#reads.add(1, this.#readAttributes[result === 'hit' ? 'hit' : 'miss']);
    if (result === 'join') this.#joins.add(1, this.#attributes);
  }

  loadEnded(milliseconds: number | undefined, failure: { error: unknown } | undefined): void {
    const attributes = failure ? this.#withError(failure.error) : this.#attributes;
    if (failure) this.#failedLoads.add(1, attributes);
    if (milliseconds !== undefined) this.#loadDuration.record(milliseconds / 1000, attributes);
  }

  evicted(cause: EvictionCause): void {
    this.#evictions.add(1, { ...this.#attributes, [EVICTION_CAUSE]: cause });
  }

  tierFailed(error: unknown): void {
    this.#tierErrors.add(1, this.#withError(error));
  }

  #withError(error: unknown): Attributes {
    return { ...this.#attributes, [ERROR_TYPE]: errorTypeOf(error) };
  }
}
