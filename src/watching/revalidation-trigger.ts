import type { Observable, Subscription } from 'rxjs';
import { NEUTRAL_CONTEXT } from '../internal/async-context';
import type { News } from '../internal/news';

/** The option `revalidateOn`: it listens to the notifier while, and only while, some key is watched. */
export class RevalidationTrigger {
  readonly #news: News;
  readonly #notifier: Observable<unknown>;
  readonly #revalidate: () => void;
  #wanted = false;
  #listening?: Subscription;

  constructor(news: News, notifier: Observable<unknown>, revalidate: () => void) {
    this.#news = news;
    this.#notifier = notifier;
    this.#revalidate = revalidate;
  }

  /** The notifier is user code, so it is subscribed and unsubscribed as news. */
  setWanted(wanted: boolean): void {
    if (wanted === this.#wanted) return;
    this.#wanted = wanted;
    this.#news.post(() => (wanted ? this.#listen() : this.#listening?.unsubscribe()), NEUTRAL_CONTEXT);
  }

  #listen(): void {
    // What a notifier replays as it is subscribed, as a `BehaviorSubject` does, is no new event.
    let replaying = true;
    this.#listening = this.#notifier.subscribe(() => {
      if (!replaying) this.#news.step(this.#revalidate);
    });
    replaying = false;
  }
}
