import { Observable, type Subscriber } from 'rxjs';
import { type AsyncContext, captureContext, outlivingRequest } from './async-context';
import type { News } from './news';

/** A hot stream delivered through the news queue. Unlike a `Subject`, it drops a subscriber in O(1). */
export class Channel<T> {
  readonly #news: News;
  /** Each hears in the context in which it subscribed. */
  readonly #subscribers = new Map<Subscriber<T>, AsyncContext>();
  #closed = false;
  /** Whether anybody listens. Publishers look first, so as to allocate nothing otherwise. */
  observed = false;

  readonly stream = new Observable<T>((subscriber) => {
    if (this.#closed) return subscriber.complete();
    this.#subscribers.set(subscriber, outlivingRequest(captureContext()));
    subscriber.add(() => {
      this.#subscribers.delete(subscriber);
      this.#recount();
    });
    this.#recount();
  });

  constructor(news: News) {
    this.#news = news;
  }

  publish(value: T): void {
    this.#tellAll((subscriber) => subscriber.next(value));
  }

  close(): void {
    this.#closed = true;
    this.#tellAll((subscriber) => subscriber.complete());
  }

  /** One job for each present subscriber: who joins later hears no older news. */
  #tellAll(tell: (subscriber: Subscriber<T>) => void): void {
    for (const [subscriber, context] of this.#subscribers) this.#news.post(tell, context, subscriber);
  }

  #recount(): void {
    this.observed = this.#subscribers.size > 0;
    this.#news.step(() => this.#news.requestSettling());
  }
}
