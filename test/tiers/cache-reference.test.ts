import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { CacheReference } from '../../src/tiers/shared/cache-reference';
import { collectGarbage, isReleased } from '../garbage';

/** Makes a function that gives a reference to a cache, after it has been held strongly or not, in this order. */
const referenceHeld =
  (...strengths) =>
  (cache) => {
    const reference = new CacheReference(cache);
    for (const strong of strengths) reference.setStrong(strong);
    return reference;
  };

describe("a connection's reference to its cache", () => {
  it.each([
    ['lets it be collected', [], true],
    ['keeps it while it has subscribers', [true], false],
    ['lets it go again when they have left', [true, false], true],
  ])('%s', async (_title, strengths, released) => {
    expect(await isReleased(referenceHeld(...strengths))).toBe(released);
  });

  it('cleans up once that is collected, unless it was closed before', async () => {
    const [dropped, closed] = [new CacheReference({}), new CacheReference({})];
    const cleanedUp = [];
    dropped.whenCollected(() => cleanedUp.push('dropped'));
    closed.whenCollected(() => cleanedUp.push('closed'));
    closed.cancelCleanUp();
    // Finalizers run when the engine sees fit, which is nearly always within a round or two.
    for (let round = 0; round < 200 && !cleanedUp.length; round++) await collectGarbage();
    expect([cleanedUp, dropped.target, closed.target]).toEqual([['dropped'], undefined, undefined]);
  }, 60_000);
});

it('in a runtime with no weak references, a cache is held until it is closed', async () => {
  onTestFinished(() => void vi.unstubAllGlobals());
  vi.stubGlobal('WeakRef', undefined);
  vi.stubGlobal('FinalizationRegistry', undefined);
  // The query gives a copy of the module, which looks at the runtime afresh.
  const edge = await import('../../src/tiers/shared/cache-reference.ts?edge');
  const cache = {};
  const reference = new edge.CacheReference(cache);
  reference.whenCollected(() => {});
  reference.setStrong(false);
  expect(reference.target).toBe(cache);
  expect(() => reference.cancelCleanUp()).not.toThrow();
});
