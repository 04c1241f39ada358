import { describe, expect, it } from 'vitest';
import { Departures, NOT_FOUND } from '../../src/eviction/learning/departures';
import { Fingerprints } from '../../src/eviction/learning/fingerprints';
import { Records } from '../../src/eviction/learning/records';
import { range } from '../support';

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
  it.each([
    { which: 'least used', uses: 1, age: 5 },
    { which: 'oldest', uses: 5, age: 9 },
    { which: 'least used for its age', uses: 20, age: 49 },
  ])('forgets the $which key when it is full', ({ uses, age }) => {
    // The shortest history is one set, so all its keys compete.
    const { departures, remember, forgotten } = historyOf(1);
    const LOSER = 2;
    for (const print of range(1, departures.records.length)) {
      if (print === LOSER) remember(print, uses, age);
      else remember(print, 5, 5);
    }
    remember(1000);
    expect(forgotten).toEqual([LOSER]);
  });

  it('forgets nothing when it shrinks to just the records that it has', () => {
    const { departures, remember, forgotten } = historyOf(100);
    const prints = [10, 20, 30, 40];
    for (const print of prints) remember(print);
    departures.fit(prints.length, NOW);
    expect(forgotten).toEqual([]);
    expect(prints.map((print) => departures.find(print))).not.toContain(NOT_FOUND);
  });

  it.each([
    ['grows', range(100, 2000)],
    ['shrinks', range(100, 2000).reverse()],
  ])('follows a length that %s by ones, but is seldom made anew', (_how, lengths) => {
    const { departures } = historyOf(lengths[0]);
    const tables = new Set();
    const ratios = lengths.map((length) => {
      departures.fit(length, NOW);
      tables.add(departures.records);
      return departures.records.length / length;
    });
    expect(ratios.filter((ratio) => ratio < 1 / 3 || ratio > 3)).toEqual([]);
    expect(tables.size).toBeLessThan(lengths.length / 20);
  });

  it('tells an integer from its text', () => {
    const fingerprints = new Fingerprints();
    expect(fingerprints.of(7)).not.toBe(fingerprints.of('7'));
  });
});
