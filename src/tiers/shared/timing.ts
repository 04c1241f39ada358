import { NEUTRAL_CONTEXT, runInContext } from '../../internal/async-context';
import { message } from '../../internal/checks';

// A tier waits for real input and output, so its time is the platform's and not the cache's scheduler's.

/** A timeout runs as this many timers, one after another. However long this process is busy, that uses up only one. */
const TIMEOUT_SLICES = 4;
/** A watchdog's timer outlasts its calls, and must not hold a process open for long. */
const LONGEST_LOOK_IN = 20;

/** Settles as `work` does, or rejects after `timeout` milliseconds. */
export function within<T>(timeout: number, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const cancel = startTimeout(timeout, timeout / TIMEOUT_SLICES, reject);
    work.then(
      (value) => (cancel(), resolve(value)),
      (error: Error) => (cancel(), reject(error)),
    );
  });
}

/** Returns a function that cancels it. */
function startTimeout(timeout: number, firstSlice: number, fail: (error: Error) => void): () => void {
  let slicesLeft = TIMEOUT_SLICES;
  const expire = (): void => fail(new Error(message(`the tier did not answer within ${timeout} ms`)));
  const endSlice = (): void => {
    // After the last, the answer may be waiting: let one more turn read it.
    timer = --slicesLeft ? setTimeout(endSlice, timeout / TIMEOUT_SLICES) : setTimeout(expire);
  };
  let timer = setTimeout(endSlice, firstSlice);
  return () => clearTimeout(timer);
}

interface WatchedCall {
  readonly startedAt: number;
  readonly fail: (error: Error) => void;
  cancelTimeout?: () => void;
}

/**
 * `within` for many quick calls. A timer for each would be a twentieth of the cost of a read, so one timer looks in
 * now and then, and only the calls that it finds get their own.
 */
export class Watchdog {
  readonly #timeout: number;
  /** Those that have no timer of their own yet. */
  readonly #calls: WatchedCall[] = [];
  #willLookIn = false;

  constructor(timeout: number) {
    this.#timeout = timeout;
  }

  watch<T>(work: Promise<T>): Promise<T> {
    return new Promise((resolve, fail) => {
      const call: WatchedCall = { startedAt: performance.now(), fail };
      const end = (): void => {
        if (call.cancelTimeout) call.cancelTimeout();
        else this.#calls.splice(this.#calls.indexOf(call), 1);
      };
      this.#calls.push(call);
      if (!this.#willLookIn)
        setTimeout(() => this.#lookIn(), Math.min(this.#timeout / TIMEOUT_SLICES, LONGEST_LOOK_IN));
      this.#willLookIn = true;
      work.then(
        (value) => (end(), resolve(value)),
        (error: Error) => (end(), fail(error)),
      );
    });
  }

  #lookIn(): void {
    this.#willLookIn = false;
    for (const call of this.#calls.splice(0)) {
      const sliceLeft = Math.max(0, call.startedAt + this.#timeout / TIMEOUT_SLICES - performance.now());
      call.cancelTimeout = startTimeout(this.#timeout, sliceLeft, call.fail);
    }
  }
}

/** Keeps a timer from holding a Node process open. */
export function inBackground<T>(timer: T): T {
  (timer as { unref?: () => void }).unref?.();
  return timer;
}

/** Starts work that serves all callers. Its timers and connections would otherwise keep the first one's context. */
export function forAllCallers(work: () => Promise<void>): void {
  void runInContext(NEUTRAL_CONTEXT, work);
}

/** A sleep that can be cut short, even before it has begun. */
export class Sleep {
  #woken = false;
  #end?: () => void;

  async for(time: number, holds: 'the process' | 'nothing' = 'the process'): Promise<void> {
    if (!this.#woken) {
      let timer!: ReturnType<typeof setTimeout>;
      await new Promise<void>((resolve) => {
        timer = setTimeout((this.#end = resolve), time);
        if (holds === 'nothing') inBackground(timer);
      });
      clearTimeout(timer);
    }
    this.#woken = false;
  }

  wake(): void {
    this.#woken = true;
    this.#end?.();
  }
}
