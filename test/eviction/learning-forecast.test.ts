import { describe, expect, it } from 'vitest';
import { AGE_BUCKETS, ageAt } from '../../src/eviction/learning/ages';
import { assumedHazard, cohortOf, NEWCOMERS } from '../../src/eviction/learning/cohorts';
import { Forecast } from '../../src/eviction/learning/forecast';
import { fillHitDensities } from '../../src/eviction/learning/hit-density';
import { LifeTable } from '../../src/eviction/learning/life-table';
import { range, times } from '../support';

function densitiesOf(hazards, buckets = hazards.length) {
  const densities = new Float32Array(hazards.length);
  fillHitDensities(Float64Array.from(hazards), buckets, densities);
  return [...densities];
}

describe('hit densities', () => {
  it('take no notice of the buckets beyond those that are asked for', () => {
    expect(densitiesOf([0.1, 0.1, 9, 9], 2)).toEqual([...densitiesOf([0.1, 0.1]), 0, 0]);
  });
});

describe('a life table', () => {
  it('divides the uses in a bucket by the keys that waited through it, a wait counting for the part it covered', () => {
    const table = new LifeTable(NEWCOMERS);
    times(6000, () => table.countForgotten(2));
    times(2000, () => table.countUse(2));
    table.revise(4);

    // All waited through ages 0 and 1, and half of age 2. So many outweigh the assumption, except where none came.
    const atStart = densitiesOf([0, 0, 2000 / (8000 / 2), assumedHazard(NEWCOMERS, 3)]);
    for (const age of [0, 1, 2]) {
      expect(table.densityAt(age)).toBeCloseTo((atStart[age] + atStart[age + 1]) / 2, 2);
    }
  });

  it('gives more weight to what it has seen lately', () => {
    const densityAfter = (...rounds) => {
      const table = new LifeTable(NEWCOMERS);
      for (const count of rounds) {
        times(100, () => count(table));
        table.revise(AGE_BUCKETS);
      }
      return table.densityAt(1);
    };
    const used = (table) => table.countUse(2);
    const forgotten = (table) => table.countForgotten(2);
    expect(densityAfter(forgotten, used)).toBeGreaterThan(densityAfter(used, forgotten));
  });

  it('has a figure for the oldest age', () => {
    expect(new LifeTable(NEWCOMERS).densityAt(ageAt(2 ** 50, 0))).toBeGreaterThan(0);
  });
});

describe('a forecast', () => {
  /** What is expected of a key that has just been used, before anything has been learned. */
  const assumedOf = (cohort) => new LifeTable(cohort).densityAt(0);

  /** Has keys arrive in slot 1 and leave at once, and gives what was expected of each. */
  function pass(forecast, keys) {
    return keys.map((key) => {
      forecast.arrive(1, key);
      const density = forecast.hitDensity(1);
      forecast.depart(1);
      return density;
    });
  }

  it('counts two uses in quick succession as two', () => {
    const forecast = new Forecast();
    forecast.arrive(1, 'k');
    forecast.use(1);
    expect(forecast.hitDensity(1)).toBe(assumedOf(cohortOf(2, 1)));
  });

  it('takes the return of a key that left for its next use', () => {
    const forecast = new Forecast();
    pass(forecast, ['k', 'a', 'b', 'c', 'd']);
    forecast.arrive(2, 'k');
    expect(forecast.hitDensity(2)).toBe(assumedOf(cohortOf(2, 5)));
  });

  /** A forecast for a cache of `size` entries, of which slot 1 is free for `pass`. */
  function filled(size, forecast = new Forecast()) {
    for (const slot of range(2, size - 1)) forecast.arrive(slot, -slot);
    return forecast;
  }

  /** The numbers of the arrivals at which a scan changes what is expected of a newcomer. */
  function revisionsInScan(length, forecast = new Forecast()) {
    const densities = [assumedOf(NEWCOMERS), ...pass(forecast, range(0, length))];
    return range(1, length).filter((arrival) => densities[arrival] !== densities[arrival - 1]);
  }

  it('learns more often while it is young', () => {
    const revisions = revisionsInScan(3000);
    expect(revisions[1] - revisions[0]).toBeLessThan(revisions.at(-1) - revisions.at(-2));
  });

  it('learns later after each half a cacheful of new entries', () => {
    const [before, last] = revisionsInScan(5000, filled(1000)).slice(-2);
    expect(last - before).toBe(1000 / 2);
  });

  it('learns after fewer arrivals in a cache that mostly hits', () => {
    const [quiet, busy] = [filled(2), filled(2)];
    times(1000, () => busy.use(2));
    expect(revisionsInScan(1000, busy)[0]).toBeLessThan(revisionsInScan(1000, quiet)[0]);
  });

  it('goes on expecting little of newcomers through a scan far longer than its history', () => {
    const forecast = new Forecast();
    pass(forecast, range(0, 30_000));
    const [density] = pass(forecast, ['next']);
    expect(density).toBeGreaterThan(0);
    expect(density).toBeLessThan(assumedOf(NEWCOMERS) / 1000);
  });

  it('lengthens its history as the cache grows', () => {
    /** How many of a long scan's first 20 keys are told from newcomers when they return. */
    function knownAfterGrowingTo(size) {
      const forecast = new Forecast();
      // The history is made at the first departure.
      pass(forecast, ['first']);
      pass(filled(size, forecast), range(0, 20_000));
      return range(0, 20).filter((key) => new Set(pass(forecast, [`new ${key}`, key])).size > 1).length;
    }
    expect(knownAfterGrowingTo(1)).toBeLessThan(10);
    expect(knownAfterGrowingTo(10_000)).toBeGreaterThan(10);
  });
});
