import { batched, LoadTimeoutError, ObservableCache } from 'rxjs-observable-cache';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { handOver, requests, useWorkerdContexts } from '../hosts/workerd-contexts';
import { DONE, manualLoader, record, tick, useVirtualTime } from '../support';

useVirtualTime();
useWorkerdContexts();

describe('a queued load whose turn comes in another request', () => {
  /** Request A holds the only place, and request B has asked for a second key. */
  function setUp(options) {
    const { load, loads } = manualLoader();
    const calledIn = [];
    const cache = new ObservableCache({
      load: (key) => {
        calledIn.push(requests.getStore());
        return load(key);
      },
      maxConcurrentLoads: 1,
      ...options,
    });
    requests.run('A', () => record(cache.get('a')));
    const seen = requests.run('B', () => record(cache.get('b')));
    const freePlace = () => requests.run('A', () => loads[0].resolve(1));
    return { cache, loads, calledIn, seen, freePlace };
  }

  it('runs in its own', async () => {
    const { loads, calledIn, seen, freePlace } = setUp();
    freePlace();
    await handOver();
    requests.run('B', () => loads[1].resolve(2));
    expect(calledIn).toEqual(['A', 'B']);
    expect(seen).toEqual([2, DONE]);
  });

  it('times out if its own does not take it in time', async () => {
    const { calledIn, seen, freePlace } = setUp({ loadTimeout: 10 });
    freePlace();
    tick(10);
    await handOver();
    expect([seen, calledIn]).toEqual([[{ error: expect.any(LoadTimeoutError) }], ['A']]);
  });

  it('does not time out if it is a live source that set has answered', async () => {
    const { cache, calledIn } = setUp({ mode: 'live', loadTimeout: 10 });
    requests.run('B', () => record(cache.watch('b')));
    requests.run('A', () => cache.set('b', 2));
    tick(10);
    await handOver();
    expect(calledIn).toEqual(['A', 'B']);
  });

  it('has the whole of loadTimeout once it has been taken', async () => {
    const { loads, seen, freePlace } = setUp({ loadTimeout: 10 });
    freePlace();
    tick(9);
    await handOver();
    tick(9);
    requests.run('B', () => loads[1].resolve(2));
    expect(seen).toEqual([2, DONE]);
  });
});

describe('a batch that another request fills', () => {
  function setUp() {
    const calledIn = [];
    const loadMany = () => {
      calledIn.push(requests.getStore());
      return new Map();
    };
    const load = batched(loadMany, { maxBatchSize: 2, window: 10 });
    const readers = ['A', 'B'].map((name) => requests.run(name, () => record(load(name))));
    return { calledIn, readers };
  }

  it('is sent in the request of its first key', async () => {
    const { calledIn } = setUp();
    await handOver();
    expect(calledIn).toEqual(['A']);
  });

  it('is not sent if it is abandoned on its way there', async () => {
    const uncaught = vi.fn();
    process.on('uncaughtException', uncaught);
    onTestFinished(() => void process.off('uncaughtException', uncaught));
    const { calledIn, readers } = setUp();
    for (const reader of readers) reader.stop();
    await handOver();
    expect(calledIn).toEqual([]);
    expect(uncaught).not.toHaveBeenCalled();
  });
});
