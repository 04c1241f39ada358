import { NEUTRAL_CONTEXT, runInContext } from '../../internal/async-context';
import { message } from '../../internal/checks';

// A tier waits for real input and output, so its time is the platform's and not the cache's scheduler's.

/** A timeout runs as this many timers, one after another. However long this process is busy, that uses up only one. */
const TIMEOUT_SLICES = 4;

/** Settles as `work` does, or rejects after `timeout` milliseconds. */
export function within<T>(timeout: number, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    let slicesLeft = TIMEOUT_SLICES;
    const expire = (): void => reject(new Error(message(`the tier did not answer within ${timeout} ms`)));
    const endSlice = (): void => {
      // After the last, the answer may be waiting: let one more turn read it.
      timer = --slicesLeft ? setTimeout(endSlice, timeout / TIMEOUT_SLICES) : setTimeout(expire);
    };
    let timer = setTimeout(endSlice, timeout / TIMEOUT_SLICES);
    work.then(
      (value) => (clearTimeout(timer), resolve(value)),
      (error: Error) => (clearTimeout(timer), reject(error)),
    );
  });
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
