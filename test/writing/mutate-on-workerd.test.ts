// On workerd no request may enter another's context. Here Node's contexts are made to behave so.
import asyncHooks, { AsyncLocalStorage } from 'node:async_hooks';
import { ObservableCache } from 'rxjs-observable-cache';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { WorkerContext } from '../../src/internal/worker-context';
import { DONE, manualLoader, record, useVirtualTime } from '../support';

useVirtualTime();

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

beforeEach(() => void (asyncHooks.AsyncResource = RequestContext));
afterEach(() => {
  asyncHooks.AsyncResource = AsyncResource;
  requests.disable();
});

const handOver = () => vi.advanceTimersByTimeAsync(0);

describe('an update whose turn comes in another request', () => {
  /** Request B's update was queued behind request A's, which has just ended. */
  function setUp() {
    const { load, loads } = manualLoader();
    const { load: update, loads: updates } = manualLoader();
    const cache = new ObservableCache({ load });
    requests.run('A', () => record(cache.mutate('k', update)));
    const sign = (text) => `${text}, then ${requests.getStore()}`;
    const seen = requests.run('B', () => record(cache.mutate('k', sign)));
    requests.run('A', () => updates[0].resolve('A'));
    return { cache, loads, seen };
  }

  it('runs in its own', async () => {
    const { seen } = setUp();
    await handOver();
    expect(seen).toEqual(['A, then B', DONE]);
  });

  it('keeps no load alive if it is cancelled on its way there', async () => {
    const { cache, loads, seen } = setUp();
    const reader = requests.run('B', () => record(cache.refresh('k')));
    requests.run('B', seen.stop);
    await handOver();
    requests.run('B', reader.stop);
    expect(loads[0].open).toBe(false);
  });
});
