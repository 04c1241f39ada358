import { describe, expect, it } from 'vitest';
import { bucketOf } from '../../src/eviction/learning/ages';
import { assumedHazard, cohortOf, NEWCOMERS, withOneMoreUse } from '../../src/eviction/learning/cohorts';
import { range } from '../support';

describe('a count of uses', () => {
  it('rises by one with a use that follows at once', () => {
    expect(withOneMoreUse(8, 0)).toBe(8 + 1);
  });

  it('is halved by an idleness of 1, and fades further with more', () => {
    expect(withOneMoreUse(8, 1)).toBe(8 / 2 + 1);
    expect(withOneMoreUse(8, 3)).toBeLessThan(withOneMoreUse(8, 1));
  });

  it('has a ceiling, so that past fame wears off in bounded time', () => {
    expect(withOneMoreUse(1e9, 0)).toBe(withOneMoreUse(1e6, 0));
  });
});

describe('cohorts', () => {
  const COUNTS = [1, 5, 50];
  const GAPS = [1, 100, 10_000, 1_000_000];

  it('join keys that were used nearly alike', () => {
    const cohorts = range(1, 50).flatMap((uses) => range(1000, 20).map((gap) => cohortOf(uses, gap)));
    expect(new Set(cohorts).size).toBeLessThan(50);
  });

  it('tell apart keys whose counts or gaps are far apart, and all of them from the newcomers', () => {
    const cohorts = COUNTS.flatMap((uses) => GAPS.map((gap) => cohortOf(uses, gap)));
    expect(new Set([NEWCOMERS, ...cohorts]).size).toBe(1 + COUNTS.length * GAPS.length);
  });
});

describe('the hazard that is assumed', () => {
  const hazardAt = (age, cohort) => assumedHazard(cohort, bucketOf(age));

  it('gives a newcomer some hope, and the same at every age', () => {
    const hope = hazardAt(0, NEWCOMERS);
    expect(hope).toBeGreaterThan(0);
    expect([100, 1e6].map((age) => hazardAt(age, NEWCOMERS))).toEqual([hope, hope]);
  });

  it('is higher for a key that has returned than for a newcomer', () => {
    expect(hazardAt(0, cohortOf(1, 100))).toBeGreaterThan(hazardAt(0, NEWCOMERS));
  });

  it('rises with the count of uses, and never falls', () => {
    const hazards = range(1, 100).map((uses) => hazardAt(0, cohortOf(uses, 100)));
    expect(hazards).toEqual([...hazards].sort((a, b) => a - b));
    expect(hazards.at(-1)).toBeGreaterThan(hazards[0]);
  });

  it.each([100, 10_000])('is higher at the age of the last gap, %i, than long before or after', (gap) => {
    const [before, at, after] = [gap / 100, gap, gap * 100].map((age) => hazardAt(age, cohortOf(3, gap)));
    expect(at).toBeGreaterThan(Math.max(before, after));
  });
});
