import { expect, it } from 'vitest';
import { learning } from 'rxjs-observable-cache';
import { later, outcome, useMemoryFleet } from '../tiers/support/memory-fleet';

const fleet = useMemoryFleet();

it('prices a value from a tier at the mean of the loads that the cache timed itself', async () => {
  const [writer, reader] = await fleet.instances(2, {
    load: (ms) => later(ms, 'loaded'),
    policy: learning(),
  });
  await outcome(writer.get(9000));
  await outcome(writer.flush());
  for (const ms of [9000, 10, 1000]) await outcome(reader.get(ms));
  expect([...reader.cache.coldest().keys()]).toEqual([10, 9000, 1000]);
});
