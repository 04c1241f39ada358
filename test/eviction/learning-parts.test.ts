import { describe, expect, it } from 'vitest';
import { random } from '../../bench/workloads';
import { AGE_BUCKETS, ageAt, bucketOf, progressIn, widthOf } from '../../src/eviction/learning/ages';
import { cohortOf, NEWCOMERS, withOneMoreUse } from '../../src/eviction/learning/cohorts';
import { Departures, NOT_FOUND } from '../../src/eviction/learning/departures';
import { Fingerprints } from '../../src/eviction/learning/fingerprints';
import { fillHitDensities } from '../../src/eviction/learning/hit-density';
import { LifeTable } from '../../src/eviction/learning/life-table';
import { Records } from '../../src/eviction/learning/records';
import { SlotSet } from '../../src/eviction/learning/slot-set';
import { times } from '../support';

describe('ages', () => {
  it('fall in buckets that follow each other with no gap, up to the oldest', () => {
    let start = 0;
    for (let bucket = 0; bucket < AGE_BUCKETS; bucket++) {
      const width = widthOf(bucket);
      expect([bucketOf(start), bucketOf(start + width - 1)]).toEqual([bucket, bucket]);
      expect(progressIn(bucket, start)).toBe(0.5 / width);
      start += width;
    }
    expect(ageAt(2 ** 50, 0)).toBe(start - 1);
  });
});

describe('cohorts', () => {
  it('fit in a byte, apart from the newcomers, however often or seldom a key is used', () => {
    expect(cohortOf(1, 0)).toBeGreaterThan(NEWCOMERS);
    expect(cohortOf(withOneMoreUse(1e9, 0), ageAt(2 ** 50, 0))).toBeLessThan(256);
  });
});

describe('hit densities', () => {
  it.each([1, 2, 3])('are the best ratio of hits to time over every horizon (seed %d)', (seed) => {
    const next = random(seed);
    const hazards = Float64Array.from(times(20, () => 3 * next() ** 6 + 1e-6));
    const densities = new Float32Array(20);
    fillHitDensities(hazards, 20, densities);
    densities.forEach((density, from) => {
      let [waiting, time, best] = [1, 0, 0];
      for (let bucket = from; bucket < 20; bucket++) {
        const hazard = hazards[bucket];
        const hits = waiting * (1 - 1 / (1 + hazard + hazard ** 2 / 2));
        time += (widthOf(bucket) * hits) / hazard;
        waiting -= hits;
        best = Math.max(best, (1 - waiting) / time);
      }
      expect(density / best).toBeCloseTo(1, 4);
    });
  });
});

describe('a life table', () => {
  const BUCKETS = 24;

  it('values a key more as its certain use comes nearer', () => {
    const table = new LifeTable(NEWCOMERS);
    times(1000, () => table.countUse(1000));
    table.revise(BUCKETS);
    expect(table.densityAt(700)).toBeGreaterThan(2 * table.densityAt(10));
  });

  it.each(['countForgotten', 'countStillWaiting'])('takes %s as no evidence about later ages', (count) => {
    const [plain, censored] = times(2, () => new LifeTable(NEWCOMERS));
    times(1000, () => censored[count](100));
    for (const table of [plain, censored]) {
      times(10, () => table.countUse(1000));
      table.revise(BUCKETS);
    }
    expect(censored.densityAt(500)).toBe(plain.densityAt(500));
    expect(censored.densityAt(10)).toBeLessThan(plain.densityAt(10));
  });

  it('counts a wait once, however many revisions it lasts through', () => {
    const [open, closed] = times(2, () => new LifeTable(NEWCOMERS));
    times(100, () => closed.countForgotten(1000));
    times(10, () => {
      times(100, () => open.countStillWaiting(1000));
      for (const table of [open, closed]) table.revise(BUCKETS);
    });
    expect(open.densityAt(100) / closed.densityAt(100)).toBeCloseTo(1, 5);
  });
});

describe('the history', () => {
  it('finds or reports as forgotten every record, and stays bounded, as it grows and shrinks', () => {
    const prints = times(3000, (key) => new Fingerprints().of(key));
    const forgotten = [];
    const departures = new Departures((records, index) => forgotten.push(records.prints[index]));
    const source = new Records(1);
    prints.forEach((print, now) => {
      departures.fit([400, 2000, 100][Math.floor(now / 1000)], now);
      source.prints[0] = print;
      departures.remember(source, 0, now);
    });
    const found = prints.filter((print) => departures.find(print) !== NOT_FOUND);
    expect(found).toHaveLength(100);
    expect([...found, ...forgotten].sort()).toEqual(prints.sort());
  });

  it('knows a key of any type again, and tells keys apart', () => {
    const keys = [
      0,
      -1,
      0.5,
      2 ** 40,
      NaN,
      '',
      'a',
      7n,
      null,
      undefined,
      Symbol('s'),
      Object.create(null),
      {},
      times,
    ];
    const fingerprints = new Fingerprints();
    const prints = keys.map((key) => fingerprints.of(key));
    expect(keys.map((key) => fingerprints.of(key))).toEqual(prints);
    expect(new Set([0, ...prints]).size).toBe(keys.length + 1);
  });
});

describe('a set of slots', () => {
  it.each([0, 1, 5, 13, 100])('samples its %d members without repeats, and all of them in turn', (size) => {
    const set = new SlotSet();
    times(2 * size, (i) => set.add(i + 1));
    times(size, (i) => set.delete(2 * i + 1));
    const members = times(size, (i) => 2 * i + 2);
    expect(times(2 * size + 9, (slot) => slot).filter((slot) => set.has(slot))).toEqual(members);

    const sample = new Int32Array(12);
    const samples = times(size + 1, (turn) => [...sample.slice(0, set.sample(2 ** 40 + turn, 12, sample))]);
    for (const slots of samples) expect(new Set(slots).size).toBe(Math.min(size, 12));
    expect(new Set(samples.flat())).toEqual(new Set(members));
  });
});
