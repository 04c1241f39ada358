import { describe, expect, it, vi } from 'vitest';
import { collectGarbage } from '../garbage';
import { record } from '../support';
import { outcome, pass, settle, timersSetDuring, useMemoryFleet } from './support/memory-fleet';

const fleet = useMemoryFleet();

/** An instance that sends two keys in a call, and two calls at a time. */
async function narrowInstance(options) {
  const instance = await fleet.instance(options);
  instance.backend.limits = { keysPerCall: 2, claimCallsAtOnce: 2 };
  return instance;
}

describe('the misses of one turn', () => {
  it("keep to the backend's limit on calls at a time", async () => {
    const a = await narrowInstance();
    a.backend.replies.hold();
    record(a.cache.getMany([...'abcdefg']));
    await settle();
    expect(fleet.store.calls.claim).toEqual([2, 2]);
    a.backend.replies.letGo();
    await settle();
    expect([fleet.store.calls.claim, a.loads.length]).toEqual([[2, 2, 2, 1], 7]);
  });

  it.each([0, 1, 2, 3])(
    'share a call though an answer comes between them, %i microtasks on',
    async (depth) => {
      const a = await fleet.instance({ load: undefined });
      let answer;
      vi.spyOn(a.backend, 'claim').mockReturnValueOnce(new Promise((resolve) => (answer = resolve)));
      record(a.cache.get('earlier'));
      await settle();
      async function getSoon(key) {
        for (let waited = 0; waited < depth; waited++) await Promise.resolve();
        record(a.cache.get(key));
      }
      void getSoon('first');
      answer([{ type: 'nothing' }]);
      void getSoon('second');
      await settle();
      expect(fleet.store.calls.claim).toEqual([2]);
    },
  );
});

describe('reads that are answered quickly', () => {
  it('share one timer', async () => {
    const a = await fleet.instance({ load: undefined });
    a.backend.claim = async () => [{ type: 'nothing' }];
    const timers = await timersSetDuring(async () => {
      for (const key of 'abc') await a.get(key);
    });
    expect(timers).toHaveLength(1);
  });

  it('leave nothing of their keys behind', async () => {
    const MEGABYTE = 2 ** 20;
    const a = await fleet.instance({ load: undefined });
    await collectGarbage();
    const before = process.memoryUsage().heapUsed;
    for (let index = 0; index < 120; index++)
      await outcome(a.get(Buffer.alloc(MEGABYTE / 2, `${index} `).toString()));
    await collectGarbage();
    // The keys come to 60 MB. The limit is far below that, and far above the drift of the heap.
    expect(process.memoryUsage().heapUsed - before).toBeLessThan(20 * MEGABYTE);
    expect(a.cache.size).toBe(0);
  }, 30_000);
});

describe('close', () => {
  it('gives back at once the leases of a burst that is only partly answered', async () => {
    const a = await narrowInstance({ delay: () => 10 });
    record(a.cache.getMany([...'abcdef']));
    // Two calls have been answered, and the third is on its way.
    await pass(25);
    a.backend.replies.hold();
    a.cache.dispose();
    await settle();
    expect(fleet.leasedKeys()).toEqual(['e', 'f']);
    a.backend.replies.letGo();
    await settle();
    expect([fleet.leasedKeys(), a.loads]).toEqual([[], []]);
  });

  it('waits for the last of the reads that are under way, and gives back its lease too', async () => {
    let delay = 1;
    const a = await fleet.instance({ delay: () => delay });
    (await fleet.instance()).cache.set('quick', 'stored');
    await settle();
    record(a.cache.get('quick'));
    await pass(1);
    delay = 100;
    record(a.cache.get('slow'));
    await pass(0);
    delay = 1;
    await outcome(a.cache.close());
    expect([fleet.store.calls.claim, fleet.leasedKeys()]).toEqual([[1, 1], []]);
  });

  it('does not send a read that was waiting behind a change', async () => {
    const a = await fleet.instance();
    a.cache.invalidate('k');
    record(a.cache.get('k'));
    await pass(0);
    await outcome(a.cache.close());
    await settle();
    expect([fleet.store.calls.claim, fleet.leasedKeys()]).toEqual([[], []]);
  });

  it('does not ask again for what a short reply left out', async () => {
    const a = await fleet.instance();
    a.backend.answersPerReply = 1;
    record(a.cache.getMany([...'abc']));
    await pass(0);
    await outcome(a.cache.close());
    await settle();
    expect([fleet.store.calls.claim, fleet.leasedKeys()]).toEqual([[3], []]);
  });

  it("leaves alone another instance's lease that a last read has met", async () => {
    const [a, b] = await fleet.instances(2);
    record(b.cache.get('k'));
    await settle();
    record(a.cache.get('k'));
    await pass(0);
    await outcome(a.cache.close());
    b.loads[0].resolve('v');
    expect(await fleet.inTier('k')).toBe('v');
  });
});
