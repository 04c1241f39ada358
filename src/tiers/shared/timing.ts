import { message } from '../../internal/checks';

// A tier waits for real input and output, so its time is the platform's and not the cache's scheduler's.

/** Settles as `work` does, or rejects after `timeout` milliseconds. */
export function within<T>(timeout: number, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const expire = (): void => reject(new Error(message(`the tier did not answer within ${timeout} ms`)));
    // If it was this process that was busy, the answer may be waiting: let one more turn read it.
    let timer = setTimeout(() => (timer = setTimeout(expire)), timeout);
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

/** A sleep that can be cut short, even before it has begun. */
export class Nap {
  #woken = false;
  #end?: () => void;

  async take(time: number, background = false): Promise<void> {
    if (!this.#woken) {
      let timer!: ReturnType<typeof setTimeout>;
      await new Promise<void>((resolve) => {
        timer = setTimeout((this.#end = resolve), time);
        if (background) inBackground(timer);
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
