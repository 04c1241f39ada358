import { expect, it } from 'vitest';
import { makeTier } from '../../src/tiers/shared/link';
import { CACHE_CASES, runCase } from './support/cache-suite';
import { outcome, useMemoryFleet } from './support/memory-fleet';
import { MemoryBackend } from './support/memory-store';

const fleet = useMemoryFleet();
const newTier = (options = {}) => makeTier(options, (listener) => new MemoryBackend(fleet.store, listener));

it.each(CACHE_CASES)('caches on one tier %s', async (_title, run, expected) => {
  expect(await outcome(runCase(run, newTier))).toEqual(expected);
});
