import { describe, expect, it } from 'vitest';
import { bucketOf } from '../../src/eviction/learning/ages';
import { assumedHazard, cohortOf, NEWCOMERS, withOneMoreUse } from '../../src/eviction/learning/cohorts';

describe('a count of uses', () => {
  it.each([
    { uses: 8, idleness: 0, next: 9 },
    { uses: 8, idleness: 1, next: 5 },
    { uses: 8, idleness: 3, next: 3 },
    { uses: 64, idleness: 0, next: 64 },
  ])('goes from $uses to $next after an idleness of $idleness', ({ uses, idleness, next }) => {
    expect(withOneMoreUse(uses, idleness)).toBe(next);
  });
});

describe('cohorts', () => {
  /** The lowest and highest whole count of each step. */
  const USE_STEPS = [
    [1, 1],
    [2, 2],
    [3, 4],
    [5, 6],
    [7, 10],
    [11, 16],
    [17, 25],
    [26, 64],
  ];
  /** The shortest and longest gap of each step: two octaves, and all the rest in the last. */
  const GAP_STEPS = [
    [0, 3],
    ...Array.from({ length: 11 }, (_, i) => [4 ** (i + 1), 4 ** (i + 2) - 1]),
    [4 ** 12, 2 ** 30 - 1],
  ];
  const corners = USE_STEPS.flatMap((counts) =>
    GAP_STEPS.map((gaps) => counts.flatMap((uses) => gaps.map((gap) => cohortOf(uses, gap)))),
  );

  it('join the keys whose counts and gaps are in the same steps', () => {
    expect(corners.filter((cohorts) => new Set(cohorts).size > 1)).toEqual([]);
  });

  it('differ for every pair of steps, and from the newcomers', () => {
    expect(new Set([NEWCOMERS, ...corners.flat()]).size).toBe(1 + USE_STEPS.length * GAP_STEPS.length);
  });
});

describe('the hazard that is assumed', () => {
  const hazardAt = (age, cohort) => assumedHazard(cohort, bucketOf(age));

  it.each([0, 100, 1e6])('is 0.2 for a newcomer, at age %i as at any', (age) => {
    expect(hazardAt(age, NEWCOMERS)).toBe(0.2);
  });

  it.each([
    [1, 0.3],
    [2, 0.4],
    [3, 0.5],
    [64, 1],
  ])('rises by 0.1 with each step of the count: for %i uses it is %d', (uses, hazard) => {
    expect(hazardAt(0, cohortOf(uses, 100))).toBeCloseTo(hazard);
  });

  it.each([
    [63, 0.5],
    [64, 1],
    [255, 1],
    [256, 0.5],
  ])('is 0.5 higher at ages like the last gap: after a gap of 100, at age %i it is %d', (age, hazard) => {
    expect(hazardAt(age, cohortOf(3, 100))).toBeCloseTo(hazard);
  });
});
