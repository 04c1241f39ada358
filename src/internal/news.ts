import { throwError } from 'rxjs';

/** Runs user code whose failure belongs to no caller, and reports a throw as RxJS reports unhandled errors. */
export function isolate<T>(job: (argument: T) => void, argument?: T): void {
  try {
    job(argument as T);
  } catch (error) {
    throwError(() => error).subscribe();
  }
}

/**
 * State first, then news. Whatever reaches user code after a change (an emission, a teardown, a reload)
 * is posted here, and runs in order once the outermost call has finished. A call made meanwhile only adds
 * to the queue, so everybody hears the same order and the stack does not grow.
 */
export class News {
  /** Brings derived state (watchers, the timer) up to date after each call, however deeply nested. */
  readonly #settle: () => void;
  #jobs: (() => void)[] = [];
  #depth = 0;
  #due = false;

  constructor(settle: () => void) {
    this.#settle = settle;
  }

  post(job: () => void): void {
    this.#jobs.push(job);
    this.#due = true;
  }

  /** Asks for derived state to be settled, though there may be nothing to deliver. */
  wake(): void {
    this.#due = true;
  }

  /** Runs `change` with the news held back. */
  step<T>(change: () => T): T {
    this.hold();
    try {
      return change();
    } finally {
      this.release();
    }
  }

  /** The first half of `step`. */
  hold(): void {
    this.#depth++;
  }

  /** The second half of `step`. */
  release(): void {
    this.#depth--;
    this.flush();
  }

  /** Ends a change that ran no user code, and so needed no `step`. */
  flush(): void {
    if (this.#due) this.#deliver();
  }

  #deliver(): void {
    this.#settle();
    if (this.#depth) return;
    this.#depth++;
    for (let jobs; (jobs = this.#jobs).length;) {
      this.#jobs = [];
      for (const job of jobs) {
        isolate(job);
        this.#settle();
      }
    }
    this.#depth--;
    this.#due = false;
  }

  /** Posts one job for each of a snapshot of an audience: who joins later hears no older news. */
  tell<T>(members: T[], job: (member: T) => void): void {
    this.post(() => {
      for (const member of members) isolate(job, member);
    });
  }
}
