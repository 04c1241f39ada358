import { ObservableCache } from 'rxjs-observable-cache';
import { describe, expect, it, vi } from 'vitest';
import { useWorkerdContexts } from '../hosts/workerd-contexts';
import { DONE, manualLoader, record, useVirtualTime } from '../support';

useVirtualTime();

const requests = useWorkerdContexts();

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
