import type { News } from '../internal/news';
import { Queue, type Queued } from '../internal/queue';

/** Lets a limited number of jobs run at once, and the others in order of arrival. */
export class Limiter<T extends Queued> {
  readonly #news: News;
  readonly #limit: number;
  readonly #run: (job: T) => void;
  readonly running = new Set<T>();
  readonly waiting = new Queue<T>();

  constructor(news: News, limit: number, run: (job: T) => void) {
    this.#news = news;
    this.#limit = limit;
    this.#run = run;
  }

  /** Runs the job now, or when its turn comes. */
  enter(job: T): void {
    if (this.running.size < this.#limit) {
      this.running.add(job);
      this.#run(job);
    } else {
      this.waiting.add(job);
    }
  }

  /** Gives up the job's place. The next one starts behind the news so far, such as this one's teardown. */
  leave(job: T): void {
    this.waiting.delete(job);
    if (!this.running.has(job)) return;
    this.#news.post(() => {
      const next = this.running.delete(job) && this.waiting.shift();
      if (next) this.enter(next);
    });
  }
}
