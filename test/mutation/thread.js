import { Worker } from 'node:worker_threads';

const MAX_HEAP_MB = 1024;

/** The worker, started at need, and ended when a test hangs or exhausts its memory. */
export class TestThread {
  #bundle;
  #worker;

  constructor(bundle) {
    this.#bundle = bundle;
  }

  /**
   * Resolves to the job's results and coverage, or to `{ stuck, lastTest }`: why and where it did not end.
   * `timeLimitOf` gives the milliseconds that a test may take, or, for no test, the start of the job.
   */
  run(job, timeLimitOf) {
    this.#worker ??= new Worker(new URL('worker.js', import.meta.url), {
      workerData: { bundle: this.#bundle },
      resourceLimits: { maxOldGenerationSizeMb: MAX_HEAP_MB },
    });
    const worker = this.#worker;

    return new Promise((resolve) => {
      let watchdog;
      let lastTest;
      const finish = (outcome) => {
        clearTimeout(watchdog);
        worker.removeAllListeners('message').removeAllListeners('error');
        resolve(outcome.stuck ? this.stop().then(() => outcome) : outcome);
      };
      const giveUp = (reason) => finish({ stuck: reason, lastTest });
      const watch = (id) => {
        lastTest = id;
        clearTimeout(watchdog);
        watchdog = setTimeout(() => giveUp(`${id ?? 'The start'} did not end`), timeLimitOf(id));
      };
      worker.on('message', ({ began, done }) => (done ? finish(done) : watch(began)));
      worker.on('error', (error) => giveUp(error.message));
      watch(undefined);
      worker.postMessage(job);
    });
  }

  async stop() {
    const worker = this.#worker;
    this.#worker = undefined;
    await worker?.terminate();
  }
}
