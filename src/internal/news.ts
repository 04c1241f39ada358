import { throwError } from 'rxjs';

/** Runs user code whose failure belongs to no caller, and reports a throw as RxJS reports unhandled errors. */
export function isolate<T>(job: (argument: T) => void, argument?: T): void {
  try {
    job(argument as T);
  } catch (error) {
    throwError(() => error).subscribe();
  }
}

/** A call that is yet to be made, and a link in the chain of them. */
interface Job {
  readonly run: (argument: never) => void;
  readonly argument: unknown;
  next: Job | undefined;
}

/**
 * State first, then news. Whatever reaches user code after a change (an emission, a teardown, a reload)
 * is posted here, and runs in order once the outermost call has finished. A call made meanwhile only adds
 * to the queue, so everybody hears the same order and the stack does not grow.
 */
export class News {
  /** Brings derived state (watchers, the timer) up to date after each call, however deeply nested. */
  readonly #settle: () => void;
  #first?: Job;
  #last?: Job;
  #depth = 0;
  #due = false;

  constructor(settle: () => void) {
    this.#settle = settle;
  }

  post<T>(run: (argument: T) => void, argument?: T): void {
    const job = { run, argument, next: undefined };
    if (this.#last) this.#last.next = job;
    else this.#first = job;
    this.#last = job;
    this.#due = true;
  }

  /** Posts a job for each present member of an audience: who joins later hears no older news. */
  postToEach<T>(members: Iterable<T>, run: (member: T) => void): void {
    for (const member of members) this.post(run, member);
  }

  /** Asks for derived state to be settled, though there may be nothing to deliver. */
  requestSettling(): void {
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
    for (let job; (job = this.#first);) {
      if (!(this.#first = job.next)) this.#last = undefined;
      isolate(job.run, job.argument as never);
      this.#settle();
    }
    this.#depth--;
    this.#due = false;
  }
}
