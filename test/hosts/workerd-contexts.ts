import asyncHooks, { AsyncLocalStorage } from 'node:async_hooks';
import { afterEach, beforeEach, vi } from 'vitest';
import { WorkerContext } from '../../src/internal/worker-context';

const { AsyncResource } = asyncHooks;

/** Holds the present request. As on workerd, a promise's continuation runs in the request that registered it. */
export const requests = new AsyncLocalStorage();

/** Workerd's rule for an `AsyncResource`: one that was made in a request cannot be entered from another. */
export function checkEntry(owner) {
  if (owner && owner !== requests.getStore()) throw new Error('This context belongs to another request.');
}

/** Lets each request take the work that others have handed over to it, in virtual time. */
export const handOver = () => vi.advanceTimersByTimeAsync(0);

/** A context that only the present request may enter. */
class RequestContext extends WorkerContext {
  constructor() {
    const owner = requests.getStore();
    const own = {
      runInAsyncScope(run, _this, argument) {
        checkEntry(owner);
        return run(argument);
      },
    };
    super(own, { runInAsyncScope: (run, _this, argument) => run(argument) });
  }
}

/** Makes Node's contexts behave as workerd's in the file's tests. `requests.run(name, work)` does work in a request. */
export function useWorkerdContexts() {
  beforeEach(() => void (asyncHooks.AsyncResource = RequestContext));
  afterEach(() => {
    asyncHooks.AsyncResource = AsyncResource;
    requests.disable();
  });
}
