import { describe, expect, it } from 'vitest';
import { handOver, requests, useWorkerdContexts } from '../hosts/workerd-contexts';
import { manualCache } from '../manual-cache';
import { DONE, manualLoader, record, useVirtualTime } from '../support';

useVirtualTime();
useWorkerdContexts();

describe('an update whose turn comes in another request', () => {
  /** Request B's update was queued behind request A's, which has just ended. */
  function setUp() {
    const { cache, loads } = manualCache();
    const { load: update, loads: updates } = manualLoader();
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
