import { Observable, type Subscriber } from 'rxjs';
import type { News } from './news';

/** A hot stream delivered through the news queue. Unlike a `Subject`, it drops a subscriber in O(1). */
export class Channel<T> {
  readonly #news: News;
  readonly #subscribers = new Set<Subscriber<T>>();
  #closed = false;
  /** Whether anybody listens. Publishers look first, so as to allocate nothing otherwise. */
  observed = false;

  readonly stream = new Observable<T>((subscriber) => {
    if (this.#closed) return subscriber.complete();
    this.#subscribers.add(subscriber);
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
    this.#news.postToEach(this.#subscribers, (subscriber) => subscriber.next(value));
  }

  close(): void {
    this.#closed = true;
    this.#news.postToEach(this.#subscribers, (subscriber) => subscriber.complete());
  }

  #recount(): void {
    this.observed = this.#subscribers.size > 0;
    this.#news.requestSettling();
    this.#news.flush();
  }
}
