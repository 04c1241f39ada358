import { ObservableCache } from 'rxjs-observable-cache';
import { expect, it } from 'vitest';
import { collectGarbage } from '../garbage';

it('takes no more memory, however many entries have passed through a full cache', async () => {
  const WRITES = 200_000;
  const cache = new ObservableCache({ maxSize: 10, policy: 'lru' });
  const heapAfterWriting = async (count) => {
    for (let key = 0; key < count; key++) cache.set(key, 0);
    await collectGarbage();
    return process.memoryUsage().heapUsed;
  };
  const before = await heapAfterWriting(10_000);
  const after = await heapAfterWriting(WRITES);
  // The least that a write could leak is one element of an array, which is 8 bytes.
  expect((after - before) / WRITES).toBeLessThan(6);
  expect(cache.size).toBe(10);
});
