import { describe, expect, it } from 'vitest';
import { AGE_BUCKETS, ageAt } from '../../src/eviction/learning/ages';
import { cohortOf, NEWCOMERS } from '../../src/eviction/learning/cohorts';
import { Forecast } from '../../src/eviction/learning/forecast';
import { fillHitDensities } from '../../src/eviction/learning/hit-density';
import { LifeTable } from '../../src/eviction/learning/life-table';

const times = (count, action) => Array.from({ length: count }, (_, i) => action(i));
const range = (from, length) => times(length, (i) => from + i);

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
    times(6, () => table.countForgotten(2));
    times(2, () => table.countUse(2));
    table.revise(4);

    // Eight keys waited through ages 0 and 1, and half of age 2. The assumption adds 0.4 uses by 2 keys.
    const atStart = densitiesOf([0.4 / 10, 0.4 / 10, 2.4 / 6, 0.4 / 2]);
    for (const age of [0, 1, 2]) {
      expect(table.densityAt(age)).toBeCloseTo((atStart[age] + atStart[age + 1]) / 2, 6);
    }
  });

  it('counts 100 uses as 95 after a revision', () => {
    const [earlier, fresh] = times(2, () => new LifeTable(NEWCOMERS));
    times(100, () => earlier.countUse(2));
    earlier.revise(AGE_BUCKETS);
    times(95, () => fresh.countUse(2));
    for (const table of [earlier, fresh]) table.revise(AGE_BUCKETS);
    expect(earlier.densityAt(1)).toBeCloseTo(fresh.densityAt(1), 6);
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

  /** The numbers of the arrivals at which a scan changes what is expected of a newcomer. */
  function revisionsInScan(length) {
    const densities = [assumedOf(NEWCOMERS), ...pass(new Forecast(), range(0, length))];
    return range(1, length).filter((arrival) => densities[arrival] !== densities[arrival - 1]);
  }

  it('learns at first after 64 arrivals and an eighth of all so far', () => {
    expect(revisionsInScan(300)).toEqual([64, 64 + 64 + 8, 136 + 64 + 17]);
  });

  it('learns later after each half a cacheful, which is at least 256 arrivals', () => {
    const [before, last] = revisionsInScan(2500).slice(-2);
    expect(last - before).toBe(256);
  });

  it('learns sooner in a cache that mostly hits, 100 hits counting as 3 arrivals', () => {
    const forecast = new Forecast();
    forecast.arrive(2, 'hot');
    times(2000, () => forecast.use(2));
    const learned = pass(forecast, ['a', 'b', 'c']).map((density) => density !== assumedOf(NEWCOMERS));
    expect(learned).toEqual([false, false, true]);
  });

  it('goes on expecting little of newcomers through a scan far longer than its history', () => {
    const forecast = new Forecast();
    pass(forecast, range(0, 30_000));
    const [density] = pass(forecast, ['next']);
    expect(density).toBeGreaterThan(0);
    expect(density).toBeLessThan(assumedOf(NEWCOMERS) / 1000);
  });

  it('lengthens its history as the cache grows', () => {
    const forecast = new Forecast();
    // The first departure makes a history of 8 × 512 keys, and 2,048 entries call for four times that.
    pass(forecast, ['first']);
    for (const slot of range(2, 2048)) forecast.arrive(slot, -slot);
    pass(forecast, range(0, 8000));
    const [ofNewcomer, ...ofOldest] = pass(forecast, ['new', ...range(0, 20)]);
    expect(ofOldest.filter((density) => density !== ofNewcomer).length).toBeGreaterThan(15);
  });
});
