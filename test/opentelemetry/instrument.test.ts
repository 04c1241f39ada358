import { context, metrics, SpanStatusCode, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import {
  AggregationTemporality,
  InMemoryMetricExporter,
  MeterProvider,
  PeriodicExportingMetricReader,
} from '@opentelemetry/sdk-metrics';
import {
  BasicTracerProvider,
  InMemorySpanExporter,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-base';
import { NEVER, of, Subject, throwError, timer, VirtualTimeScheduler } from 'rxjs';
import { absent, ObservableCache } from 'rxjs-observable-cache';
import { browserTier } from 'rxjs-observable-cache/browser';
import { instrument } from 'rxjs-observable-cache/opentelemetry';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { Session } from '../../src/devtools/model/session';

let meterProvider, metricExporter, spanExporter, tracer, scheduler;

beforeEach(() => {
  metricExporter = new InMemoryMetricExporter(AggregationTemporality.CUMULATIVE);
  const reader = new PeriodicExportingMetricReader({
    exporter: metricExporter,
    exportIntervalMillis: 3_600_000,
  });
  meterProvider = new MeterProvider({ readers: [reader] });
  spanExporter = new InMemorySpanExporter();
  metrics.setGlobalMeterProvider(meterProvider);
  trace.setGlobalTracerProvider(
    new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(spanExporter)] }),
  );
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  tracer = trace.getTracer('application');
  scheduler = new VirtualTimeScheduler();
});

afterEach(async () => {
  await meterProvider.shutdown();
  for (const api of [metrics, trace, context]) api.disable();
});

function instrumented(options = {}, more = {}) {
  const cache = new ObservableCache({ scheduler, ...options });
  return Object.assign(cache, { stop: instrument(cache, { name: 'users', ...more }) });
}

async function exported() {
  metricExporter.reset();
  await meterProvider.forceFlush();
  return metricExporter
    .getMetrics()
    .flatMap(({ scopeMetrics }) => scopeMetrics.flatMap((scope) => scope.metrics));
}

/** Each data point, under its metric's short name and the values of its attributes. */
async function figures() {
  const points = (await exported()).flatMap(({ descriptor, dataPoints }) =>
    dataPoints.map(({ attributes, value }) => [
      [descriptor.name.replace('observable_cache.', ''), ...Object.values(attributes)].join(' '),
      typeof value === 'number' ? value : { count: value.count, sum: value.sum },
    ]),
  );
  return Object.fromEntries(points);
}

const spans = () => spanExporter.getFinishedSpans();
const spanNamed = (name) => spans().find((span) => span.name === name);
const ignoreErrors = { error() {} };

describe('metrics', () => {
  it('count hits, misses, shared loads, load time and size', async () => {
    const cache = instrumented({ load: () => timer(250, scheduler) });
    for (let i = 0; i < 3; i++) cache.get('a').subscribe();
    cache.getIfPresent('a');
    scheduler.flush();
    cache.get('a').subscribe();
    cache.getIfPresent('a');
    cache.get('a', () => of(1)).subscribe();
    expect(cache.resetStats()).toMatchObject({ hits: 3, misses: 4 });
    expect(await figures()).toEqual({
      'reads users hit': 3,
      'reads users miss': 4,
      'load.joins users': 2,
      'load.duration users': { count: 1, sum: 0.25 },
      'entry.count users': 1,
    });
  });

  it('go on after devtools that were opened earlier have closed', async () => {
    const cache = new ObservableCache({ scheduler, load: () => timer(250, scheduler) });
    const devtools = new Session(() => scheduler.now());
    devtools.add('users', cache);
    instrument(cache, { name: 'users' });
    devtools.close();
    cache.get('a').subscribe();
    scheduler.flush();
    cache.get('a').subscribe();
    expect(await figures()).toMatchObject({
      'reads users hit': 1,
      'reads users miss': 1,
      'load.duration users': { count: 1 },
    });
  });

  it('count failures and timeouts by the type of error', async () => {
    class Refused extends Error {}
    const cache = instrumented({ loadTimeout: 1000 });
    for (const load of [throwError(() => new Refused()), throwError(() => 'text'), NEVER])
      cache.get('a', () => load).subscribe(ignoreErrors);
    scheduler.flush();
    expect(await figures()).toMatchObject({
      'load.failures users Refused': 1,
      'load.failures users _OTHER': 1,
      'load.failures users LoadTimeoutError': 1,
      'load.duration users LoadTimeoutError': { count: 1, sum: 1 },
    });
  });

  it('count evictions by cause', async () => {
    const cache = instrumented({ maxSize: 2, policy: 'lru', expireAfterWrite: 10 });
    cache.set('a', 1).set('a', 2).set('b', 1).set('c', 1).delete('b');
    cache.invalidate('c');
    cache.set('d', 1);
    scheduler.frame = 20;
    cache.cleanUp();
    const causes = ['replaced', 'size', 'deleted', 'invalidated', 'expired'];
    expect(await figures()).toEqual({
      ...Object.fromEntries(causes.map((cause) => [`evictions users ${cause}`, 1])),
      'entry.count users': 0,
    });
  });

  it('count the errors of a tier', async () => {
    // Node has no IndexedDB.
    const cache = instrumented({ load: () => 1, tier: browserTier({ name: 'users' }) });
    let errors = 0;
    cache.events$.subscribe(({ type }) => type === 'tier-error' && errors++);
    await cache.getAsync('a');
    const counted = Object.entries(await figures()).filter(([name]) => name.startsWith('tier.errors users'));
    expect(errors).toBeGreaterThan(0);
    expect(counted.map(([, count]) => count)).toEqual([errors]);
  });

  it('keep caches apart, and follow the naming conventions', async () => {
    instrumented({ load: () => 1 })
      .get('a')
      .subscribe();
    instrumented({}, { name: 'orders' }).set('a', 1).set('b', 1);
    expect(await figures()).toMatchObject({ 'entry.count users': 1, 'entry.count orders': 2 });
    const all = await exported();
    expect(all.map(({ descriptor }) => [descriptor.name, descriptor.unit])).toEqual([
      ['observable_cache.reads', '{read}'],
      ['observable_cache.load.duration', 's'],
      ['observable_cache.entry.count', '{entry}'],
    ]);
    expect(all[1].dataPoints[0].value.buckets.boundaries).toContain(0.025);
  });
});

describe('the span of a load', () => {
  it("is under its caller's and over its loader's, even from a queue, and the caller goes on in its own", async () => {
    const cache = instrumented({
      maxConcurrentLoads: 1,
      load: async (key) => {
        await null;
        tracer.startSpan(`query ${key}`).end();
      },
    });
    const request = (name, key) =>
      tracer.startActiveSpan(name, (span) => {
        cache.get(key).subscribe(() => (tracer.startSpan(`after ${name}`).end(), span.end()));
      });
    request('first', 'a');
    request('joiner', 'a');
    request('queued', 'b');
    await vi.waitFor(() => expect(spanNamed('queued')).toBeDefined());
    const lineage = (span) => {
      const parent = spans().find((each) => each.spanContext().spanId === span.parentSpanContext?.spanId);
      return parent ? `${lineage(parent)} > ${span.name}` : span.name;
    };
    expect(
      ['query a', 'query b', 'after first', 'after joiner'].map((name) => lineage(spanNamed(name))),
    ).toEqual([
      'first > load users > query a',
      'queued > load users > query b',
      'first > after first',
      'joiner > after joiner',
    ]);
  });

  it('says how the load ended, and shows no key', async () => {
    const cache = instrumented({ loadTimeout: 10 });
    cache.get('secret 1', () => 1).subscribe();
    cache.refresh('secret 1', () => absent).subscribe();
    cache
      .get('secret 2', () => NEVER)
      .subscribe()
      .unsubscribe();
    cache.get('secret 3', () => NEVER).subscribe(ignoreErrors);
    scheduler.flush();
    const first = { 'observable_cache.name': 'users', 'observable_cache.load.refresh': false };
    expect(spans().map(({ status, attributes }) => [status.code, attributes])).toEqual([
      [SpanStatusCode.UNSET, first],
      [SpanStatusCode.UNSET, { ...first, 'observable_cache.load.refresh': true }],
      [SpanStatusCode.UNSET, { ...first, 'observable_cache.load.cancelled': true }],
      [SpanStatusCode.ERROR, { ...first, 'error.type': 'LoadTimeoutError' }],
    ]);
    const reported = [spans().map(({ status, events }) => [status, events]), await figures()];
    expect(JSON.stringify(reported)).not.toContain('secret');
  });

  it('shows the key when asked to, and survives a function that throws', () => {
    const cache = instrumented({ load: () => 1 }, { keyAttribute: (key) => key.toUpperCase() });
    cache.get('a').subscribe();
    cache.get(7).subscribe();
    expect(spans().map(({ attributes }) => attributes['observable_cache.key'])).toEqual(['A', undefined]);
    expect(cache.size).toBe(2);
  });

  it('ends at the first value of a live source, whose later failure still counts', async () => {
    const source = new Subject();
    instrumented({ mode: 'live', load: () => source })
      .watch('a')
      .subscribe(ignoreErrors);
    source.next(1);
    expect(spans()).toHaveLength(1);
    source.next(2);
    source.error(new TypeError());
    expect(spans()).toHaveLength(1);
    expect(await figures()).toMatchObject({
      'load.failures users TypeError': 1,
      'load.duration users': { count: 1 },
    });
  });
});

describe('instrument', () => {
  it('arms no timer', () => {
    instrumented({ expireAfterWrite: 1000 }).set('a', 1);
    expect(scheduler.actions).toEqual([]);
  });

  it('stops when told to, and leaves a second observer and the cache working', async () => {
    const source = new Subject();
    const cache = instrumented();
    instrument(cache, { name: 'second' });
    cache.get('a', () => source).subscribe();
    cache.stop();
    cache.stop();
    expect(spans().map(({ name }) => name)).toEqual(['load users']);
    source.next(1);
    source.complete();
    expect(cache.getIfPresent('a')).toBe(1);
    const reported = Object.keys(await figures());
    expect(reported.filter((name) => name.includes('users'))).toEqual(['reads users miss']);
    expect(reported).toContain('reads second hit');
  });

  it('stops at disposal', async () => {
    const cache = instrumented({ load: () => NEVER }).set('a', 1);
    cache.get('b').subscribe();
    cache.dispose();
    expect(spans()[0].attributes['observable_cache.load.cancelled']).toBe(true);
    expect(await figures()).toEqual({ 'reads users miss': 1, 'evictions users deleted': 1 });
  });

  it('takes providers of its own', async () => {
    const tracerProvider = trace.getTracerProvider().getDelegate();
    metrics.disable();
    trace.disable();
    instrumented({ load: () => 1 }, { meterProvider, tracerProvider })
      .get('a')
      .subscribe();
    expect([spans().length, (await figures())['reads users miss']]).toEqual([1, 1]);
  });

  it('does no harm with no SDK', async () => {
    for (const api of [metrics, trace, context]) api.disable();
    expect(await instrumented({ load: () => 1 }).getAsync('a')).toBe(1);
  });

  it.each([
    [() => instrument(new Map(), { name: 'a' }), 'must be an ObservableCache'],
    [() => instrument(new ObservableCache(), {}), 'option "name" must be'],
    [() => instrument(new ObservableCache(), { name: 'a', keyAttribute: true }), 'must be a function'],
    [() => instrument(new ObservableCache(), { name: 'a', meterProvider: {} }), 'must be a MeterProvider'],
  ])('refuses %s', (mistake, text) => expect(mistake).toThrow(text));
});
