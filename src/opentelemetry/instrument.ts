import { type MeterProvider, metrics, trace, type TracerProvider } from '@opentelemetry/api';
import { checkCache, engineOf } from '../engine-access';
import { checkFunction, checkName, checkOptions, rule } from '../internal/checks';
import type { ObservableCache } from '../observable-cache';
import { observeActivity } from '../observe-activity';
import { observeLoads } from '../observe-loads';
import { CacheMetrics } from './cache-metrics';
import { LoadSpans } from './load-spans';
import { SCOPE } from './names';

/** The options of `instrument`. */
export interface InstrumentOptions<K> {
  /** Tells this cache from others, in every metric and span. */
  name: string;
  /** Puts the key on the span of each load, as this shows it. Without it, no key is reported anywhere. */
  keyAttribute?: (key: K) => string;
  /** Default: the global one, as it is when `instrument` is called. */
  meterProvider?: MeterProvider;
  /** Default: the global one. */
  tracerProvider?: TracerProvider;
}

/**
 * Reports a cache's metrics through OpenTelemetry, and gives each load a span under its caller's. It goes on until
 * the returned function is called or the cache is disposed, and holds no process open.
 *
 * @example
 * const stop = instrument(users, { name: 'users' });
 */
export function instrument<K, V>(
  cache: ObservableCache<K, V>,
  options: InstrumentOptions<NoInfer<K>>,
): () => void {
  checkCache(cache, 'the cache to instrument');
  const {
    name,
    keyAttribute,
    meterProvider = metrics.getMeterProvider(),
    tracerProvider = trace.getTracerProvider(),
  } = checkOptions(options, {
    name: checkName,
    keyAttribute: checkFunction,
    meterProvider: rule<object | null>('a MeterProvider', (value) => 'getMeter' in Object(value)),
    tracerProvider: rule<object | null>('a TracerProvider', (value) => 'getTracer' in Object(value)),
  });
  checkName(name, 'option "name"');
  engineOf(cache).assertOpen();

  const instruments = new CacheMetrics(meterProvider.getMeter(SCOPE), name, () => cache.size);
  const spans = new LoadSpans(tracerProvider.getTracer(SCOPE), name, keyAttribute);
  const stopLoads = observeLoads(cache, (load, flight) => spans.around(load, flight));
  const stopActivity = observeActivity(cache, {
    read: (result) => instruments.read(result),
    loadEnded(flight, duration, failure) {
      instruments.loadEnded(duration, failure);
      spans.end(flight, failure);
    },
    evicted: (cause) => instruments.evicted(cause),
    tierFailed: (error) => instruments.tierFailed(error),
    // The loads that disposal cancels end their own spans.
    disposed: stopObserving,
  });

  function stopObserving(): void {
    stopLoads();
    stopActivity();
    instruments.stop();
  }
  return () => {
    stopObserving();
    spans.stop();
  };
}
