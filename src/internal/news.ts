import { type Observer, throwError } from 'rxjs';
import { type AsyncContext, isInOtherRequest, runInContext } from './async-context';

/** Reports an error that belongs to no caller, as RxJS reports unhandled errors. */
export function reportUnhandled(error: unknown): void {
  throwError(() => error).subscribe();
}

/** Runs user code whose failure belongs to no caller. */
export function isolate(job: () => void): void {
  try {
    job();
  } catch (error) {
    reportUnhandled(error);
  }
}

/**
 * By its message in V8 and JavaScriptCore, and in SpiderMonkey. Not by a regular expression: V8 compiles one at
 * its first use, and ends the whole process if the stack runs out meanwhile.
 */
function isStackOverflow(error: unknown): boolean {
  const text = (error as Error | undefined)?.message;
  return (
    typeof text === 'string' && (text.includes('call stack size') || text.includes('too much recursion'))
  );
}

/** A call that is yet to be made, and a link in the chain of them. */
interface Job {
  readonly run: (argument: never) => void;
  readonly argument: unknown;
  readonly context: AsyncContext;
  next: Job | undefined;
}

/** What the owner of the state does around each change. */
export interface StateKeeper {
  /** Brings derived state (watchers, the timer) up to date after each call, however deeply nested. */
  settle(): void;
  /** The stack overflowed in a change or a job, which may have been left half done. */
  recoverFromOverflow?(error: unknown): void;
}

/**
 * State first, then news. Whatever reaches user code after a change (an emission, a teardown, a reload)
 * is posted here, and runs in order once the outermost call has finished. A call made meanwhile only adds
 * to the queue, so everybody hears the same order and the stack does not grow.
 *
 * The stack can overflow at any call, in a `catch` or `finally` too. So those blocks first restore this class's
 * own state by plain assignments, and only then call anything.
 */
export class News {
  readonly #keeper: StateKeeper;
  #first?: Job;
  #last?: Job;
  #whenDelivered?: () => void;
  /** How many steps, and deliveries, are on the call stack. */
  #depth = 0;
  #unsettled = false;
  /** The last thing thrown, until the keeper has recovered from it. Code that changes state outside a step sets it too. */
  thrown: unknown;

  constructor(keeper: StateKeeper) {
    this.#keeper = keeper;
  }

  /** Posts a job. One that runs user code gives the context of the call that this code belongs to. */
  post<T>(run: (argument: T) => void, context?: AsyncContext, argument?: T): void {
    const job = { run, argument, context, next: undefined };
    if (this.#last) this.#last.next = job;
    else this.#first = job;
    this.#last = job;
    this.#unsettled = true;
  }

  /** Has `run` called when no other news is left. It replaces any earlier one that is still waiting. */
  whenDelivered(run: () => void): void {
    this.#whenDelivered = run;
    this.#unsettled = true;
  }

  /** Asks for derived state to be settled, though there may be nothing to deliver. */
  requestSettling(): void {
    this.#unsettled = true;
  }

  /** Runs `change` with the news held back. A hot path passes its arguments, and so needs no closure. */
  step<R, A = undefined, B = undefined>(change: (first: A, second: B) => R, first?: A, second?: B): R {
    const depth = this.#depth++;
    try {
      if (this.thrown) this.#recover();
      return change(first as A, second as B);
    } catch (error) {
      this.thrown = error;
      throw error;
    } finally {
      this.#depth = depth;
      if (this.#unsettled || this.thrown) this.#deliver();
    }
  }

  /** A step that only gives an observer its one value. Every hit does that, and the general `step` is a tenth slower. */
  stepToEmit<T>(observer: Observer<T>, value: T): void {
    const depth = this.#depth++;
    try {
      observer.next(value);
      observer.complete();
    } finally {
      this.#depth = depth;
      if (this.#unsettled) this.#deliver();
    }
  }

  #deliver(): void {
    const depth = this.#depth++;
    try {
      this.#settle();
      if (depth > 0) return;
      while (this.#first ?? this.#whenDelivered) {
        if (this.#first) {
          this.#runFirstJob(this.#first);
        } else {
          this.#whenDelivered!();
          this.#whenDelivered = undefined;
        }
        this.#settle();
      }
      this.#unsettled = false;
    } catch (error) {
      this.thrown = error;
      throw error;
    } finally {
      this.#depth = depth;
    }
  }

  #runFirstJob(job: Job): void {
    this.#first = job.next;
    if (!job.next) this.#last = undefined;
    try {
      if (isInOtherRequest(job.context)) job.context.handOver(this.#reposter(job));
      else runInContext(job.context, job.run, job.argument as never);
    } catch (error) {
      this.thrown = error;
      // With no stack left, the next job would fail too. A call further out delivers the rest.
      if (isStackOverflow(error)) throw error;
      reportUnhandled(error);
    }
  }

  #reposter({ run, context, argument }: Job): () => void {
    return () => this.step(() => this.post(run, context, argument as never));
  }

  #settle(): void {
    if (this.thrown) this.#recover();
    this.#keeper.settle();
  }

  #recover(): void {
    if (isStackOverflow(this.thrown)) this.#keeper.recoverFromOverflow?.(this.thrown);
    this.thrown = undefined;
  }
}
