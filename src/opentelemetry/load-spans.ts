import {
  type Attributes,
  context,
  diag,
  type Span,
  SpanStatusCode,
  trace,
  type Tracer,
} from '@opentelemetry/api';
import { Observable } from 'rxjs';
import type { Flight } from '../loading/flight';
import { CACHE_KEY, CACHE_NAME, ERROR_TYPE, errorTypeOf, LOAD_CANCELLED, LOAD_IS_REFRESH } from './names';

/** A span for each call of one cache's loaders, until its first value, its failure or its cancellation. */
export class LoadSpans<K> {
  readonly #tracer: Tracer;
  readonly #name: string;
  readonly #showKey: ((key: K) => string) | undefined;
  readonly #open = new Map<object, Span>();

  constructor(tracer: Tracer, name: string, showKey: ((key: K) => string) | undefined) {
    this.#tracer = tracer;
    this.#name = name;
    this.#showKey = showKey;
  }

  /** The cache subscribes this in its caller's context, so the active span is the right parent. */
  around<V>(load: Observable<V>, flight: Flight<K, V>): Observable<V> {
    return new Observable((subscriber) => {
      const span = this.#tracer.startSpan(`load ${this.#name}`, { attributes: this.#attributesOf(flight) });
      this.#open.set(flight, span);
      context.with(trace.setSpan(context.active(), span), () => load.subscribe(subscriber));
      return () => this.#take(flight)?.setAttribute(LOAD_CANCELLED, true).end();
    });
  }

  /** The cache's word on the outcome, since to the load itself a timeout looks like a cancellation. */
  end(flight: object, failure: { error: unknown } | undefined): void {
    const span = this.#take(flight);
    // An error's message is left out, since it often quotes the key.
    if (failure)
      span?.setAttribute(ERROR_TYPE, errorTypeOf(failure.error)).setStatus({ code: SpanStatusCode.ERROR });
    span?.end();
  }

  /** Ends the spans whose outcome will not be heard any more. */
  stop(): void {
    for (const flight of [...this.#open.keys()]) this.end(flight, undefined);
  }

  #take(flight: object): Span | undefined {
    const span = this.#open.get(flight);
    this.#open.delete(flight);
    return span;
  }

  #attributesOf({ key, replacesValue }: { key: K; replacesValue: boolean }): Attributes {
    const attributes: Attributes = { [CACHE_NAME]: this.#name, [LOAD_IS_REFRESH]: replacesValue };
    try {
      if (this.#showKey) attributes[CACHE_KEY] = this.#showKey(key);
    } catch (error) {
      diag.error('ObservableCache: the option "keyAttribute" threw, so the span has no key.', error);
    }
    return attributes;
  }
}
