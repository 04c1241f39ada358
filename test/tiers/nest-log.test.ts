import { ObservableCache } from 'rxjs-observable-cache';
import { describe, expect, it } from 'vitest';
import { tierForNest } from '../../src/nest/tier-for-nest';
import { makeTier } from '../../src/tiers/shared/link';
import { pass, settle, TIMEOUT, useMemoryFleet } from './support/memory-fleet';
import { MemoryBackend } from './support/memory-store';

const fleet = useMemoryFleet();

async function loggingCache() {
  const lines = [];
  let backend;
  const open = (listener) => (backend = new MemoryBackend(fleet.store, listener));
  const tier = tierForNest(makeTier({ timeout: TIMEOUT }, open), (line) => lines.push(line));
  const cache = new ObservableCache({ tier });
  await settle();
  return { cache, backend, lines };
}

describe("Nest's log of a tier", () => {
  it('tells once of values that the tier cannot store, without their keys', async () => {
    class Account {
      name = 'Ada';
    }
    const { cache, lines } = await loggingCache();
    cache.set('ada@example.com', new Account()).set('grace@example.com', new Account());
    await settle();
    expect(lines).toEqual([expect.stringMatching(/^a value stays in memory only.*instance of Account/)]);
    expect(lines[0]).not.toContain('example.com');
  });

  it('tells of an outage once a minute', async () => {
    const { cache, backend, lines } = await loggingCache();
    backend.down = true;
    for (const wait of [30_000, 29_000, 2000, 0]) {
      cache.set('k', 1);
      await pass(wait);
    }
    expect(lines).toEqual(Array(2).fill('its tier failed, and reads go on without it: connection refused'));
  });

  it('does not take an error for a refusal by its words', async () => {
    const { backend, lines } = await loggingCache();
    backend.listener.lost(new Error('this replica stays in memory only'));
    await settle();
    expect(lines).toEqual([expect.stringMatching(/^its tier failed/)]);
  });
});
