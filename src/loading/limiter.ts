import type { News } from '../internal/news';
import { Queue, type Queued } from '../internal/queue';

/** Something that takes a place under the limit: a flight, or a batch. */
export interface LimitedJob extends Queued {
  /** Starts it. Only the limiter writes this. */
  start?: () => void;
}

/** Lets a limited number of jobs run at once, and the others in order of arrival. */
export class Limiter {
  readonly #news: News;
  readonly #limit: number;
  readonly running = new Set<LimitedJob>();
  readonly waiting = new Queue<LimitedJob>();
  /** Batches. They go first, since their keys have waited their turn already. */
  readonly waitingAgain = new Queue<LimitedJob>();

  constructor(news: News, limit: number) {
    this.#news = news;
    this.#limit = limit;
  }

  get isFull(): boolean {
    return this.running.size >= this.#limit;
  }

  /** Starts the job now, or when its turn comes. */
  enter(job: LimitedJob, start: () => void, queue: Queue<LimitedJob> = this.waiting): void {
    job.start = start;
    if (this.isFull) queue.add(job);
    else this.#start(job);
  }

  /** Gives up the job's place. The next one starts behind the news so far, such as this one's teardown. */
  leave(job: LimitedJob): void {
    this.waiting.delete(job);
    this.waitingAgain.delete(job);
    if (!this.running.has(job)) return;
    this.#news.post(() => {
      if (this.running.delete(job)) this.startNext();
    });
  }

  /** Fills a free place, if any job is waiting. */
  startNext(): void {
    const next = !this.isFull && (this.waitingAgain.shift() ?? this.waiting.shift());
    if (next) this.#start(next);
  }

  #start(job: LimitedJob): void {
    this.running.add(job);
    job.start!();
  }
}
