import { describe, expect, it } from 'vitest';
import { Departures, NOT_FOUND } from '../../src/eviction/learning/departures';
import { Fingerprints } from '../../src/eviction/learning/fingerprints';
import { Records } from '../../src/eviction/learning/records';

const NOW = 100;

function historyOf(length) {
  const forgotten = [];
  const departures = new Departures((records, index) => forgotten.push(records.prints[index]));
  departures.fit(length, NOW);
  const remember = (print, uses = 1, age = 0) => {
    const source = new Records(1);
    source.prints[0] = print;
    source.uses[0] = uses;
    source.lastUses[0] = NOW - age;
    departures.remember(source, 0, NOW);
  };
  return { departures, remember, forgotten };
}

describe("the learning policy's history", () => {
  /** In a history of one set or two, multiples of 4 all fall in the first. */
  const ONE_SET = [4, 8, 12, 16];

  it.each([
    { which: 'least used', uses: [3, 1, 2, 4], ages: [5, 5, 5, 5], loser: 8 },
    { which: 'oldest', uses: [1, 1, 1, 1], ages: [5, 2, 9, 0], loser: 12 },
    { which: 'least used for its age', uses: [1, 20, 2, 9], ages: [1, 49, 9, 9], loser: 12 },
    { which: 'first of equals', uses: [2, 1, 1, 1], ages: [0, 0, 0, 0], loser: 8 },
  ])('forgets the $which key of a full set, though another set has room', ({ uses, ages, loser }) => {
    const { remember, forgotten } = historyOf(8);
    ONE_SET.forEach((print, i) => remember(print, uses[i], ages[i]));
    remember(20);
    expect(forgotten).toEqual([loser]);
  });

  it('forgets nothing when it shrinks to just the records that it has', () => {
    const { departures, remember, forgotten } = historyOf(8);
    for (const print of ONE_SET) remember(print);
    departures.fit(4, NOW);
    expect(forgotten).toEqual([]);
    expect(ONE_SET.map((print) => departures.find(print))).not.toContain(NOT_FOUND);
  });

  it.each([
    { wanted: 32, length: 32 },
    { wanted: 33, length: 48 },
    { wanted: 59, length: 48 },
    { wanted: 60, length: 60 },
  ])(
    'is made anew only when 1.25 times too small or 1.5 times too large: asked for $wanted, 48 places become $length',
    ({ wanted, length }) => {
      const { departures } = historyOf(48);
      departures.fit(wanted, NOW);
      expect(departures.records.length).toBe(length);
    },
  );

  it('tells an integer from its text', () => {
    const fingerprints = new Fingerprints();
    expect(fingerprints.of(7)).not.toBe(fingerprints.of('7'));
  });
});
