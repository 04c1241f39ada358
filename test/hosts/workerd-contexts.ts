import asyncHooks, { AsyncLocalStorage } from 'node:async_hooks';
import { afterEach, beforeEach } from 'vitest';
import { WorkerContext } from '../../src/internal/worker-context';

const requests = new AsyncLocalStorage();
const { AsyncResource } = asyncHooks;

/** A context that only the present request may enter. */
class RequestContext extends WorkerContext {
  constructor() {
    const owner = requests.getStore();
    const own = {
      runInAsyncScope(run, _this, argument) {
        if (requests.getStore() !== owner) throw new Error('This context belongs to another request.');
        return run(argument);
      },
    };
    super(own, { runInAsyncScope: (run, _this, argument) => run(argument) });
  }
}

/**
 * Makes Node's contexts behave as workerd's in the file's tests: no request may enter another's.
 * `run(name, work)` of the result does the work in a request.
 */
export function useWorkerdContexts() {
  beforeEach(() => void (asyncHooks.AsyncResource = RequestContext));
  afterEach(() => {
    asyncHooks.AsyncResource = AsyncResource;
    requests.disable();
  });

  return requests;
}
