import { beforeEach, describe, expect, it } from 'vitest';
import { REPLAYED } from '../../src/tiers/shared/notice';
import { RecentChanges } from '../../src/tiers/shared/recent-changes';
import { tick, useVirtualTime } from '../support';
import { clearing, lease, removal, tagRemoval, write } from './support/changes';

useVirtualTime();

const MINUTE = 60_000;
const names = (count) => Array.from({ length: count }, (_, index) => `n${index}`);

let recent;
beforeEach(() => void (recent = new RecentChanges()));

/** What a failover would replay now, as `'subject serial'`. */
function replayed() {
  recent.forgetOld();
  return recent.replays().map(({ id, tags, replayOf }) => `${id ?? tags ?? 'all'} ${replayOf}`);
}

describe.each([
  ['a key', (keepValues) => removal('k', keepValues)],
  ['a tag', (keepValues) => tagRemoval(['t'], keepValues)],
  ['everything', clearing],
])('an invalidation of %s', (_subject, invalidation) => {
  it('is replayed with its serial, and with a notice that its own instance acts on too', () => {
    const change = invalidation();
    recent.add(change, 7);
    expect(recent.replays()).toEqual([
      { ...change, replayOf: 7, notice: { ...change.notice, from: REPLAYED } },
    ]);
  });

  it('is remembered for a minute from when it was last made', () => {
    recent.add(invalidation(), 1);
    tick(MINUTE / 2);
    recent.add(invalidation(), 2);
    tick(MINUTE);
    expect(replayed()).toEqual([expect.stringMatching(/ 2$/)]);
    tick(1);
    expect(replayed()).toEqual([]);
  });

  it('is not remembered for longer because it was replayed', () => {
    recent.add(invalidation(), 1);
    tick(MINUTE);
    recent.add(recent.replays()[0], 1);
    tick(1);
    expect(replayed()).toEqual([]);
  });

  it.each([
    ['keeps the values if both were revalidations', true, true, true],
    ['drops the values if only the first was a revalidation', true, undefined, undefined],
    ['drops the values if only the second was a revalidation', undefined, true, undefined],
  ])('that was made twice %s', (_title, first, second, expected) => {
    recent.add(invalidation(first), 1);
    recent.add(invalidation(second), 2);
    expect(recent.replays().map(({ notice }) => notice.keepValues)).toEqual([expected]);
  });
});

describe('of keys and tags together', () => {
  function addKeys(ids, firstSerial) {
    for (const [index, id] of ids.entries()) recent.add(removal(id), firstSerial + index);
  }

  it('5,000 are remembered one by one', () => {
    addKeys(['a', 'b'], 10);
    recent.add(tagRemoval(names(4998)), 20);
    const replays = replayed();
    expect([replays.length, replays[0], replays.at(-1)]).toEqual([5000, 'n0 20', 'b 11']);
  });

  it('any more give way to a clearing that reaches just past the last one forgotten', () => {
    addKeys(['a', 'b', 'c'], 10);
    recent.add(tagRemoval(names(4999)), 20);
    const replays = replayed();
    expect([replays.length, replays[0], replays.at(-1)]).toEqual([5001, 'all 12', 'c 12']);
  });

  it('those that are forgotten do not take back a later clearing', () => {
    addKeys(['a'], 10);
    tick(MINUTE / 2);
    recent.add(clearing(), 15);
    recent.add(tagRemoval(names(5000)), 20);
    recent.forgetOld();
    tick(MINUTE);
    expect(replayed()[0]).toBe('all 15');
  });

  it('those that are older than a minute take no room from a new one', () => {
    recent.add(tagRemoval(names(5000)), 10);
    tick(MINUTE + 1);
    addKeys(['a'], 20);
    expect(replayed()).toEqual(['a 20']);
  });
});

describe('the keys that were set after a serial', () => {
  it.each([
    ['include one that was written', write('k'), ['k']],
    ['include one that was updated atomically', write('k', { lease, atomic: true }), ['k']],
    ['leave out one that was refreshed', write('k', { lease }), []],
    ['leave out one that was removed', removal('k'), []],
  ])('%s last', (_title, change, expected) => {
    recent.add(write('k'), 2);
    recent.add(change, 3);
    expect(recent.setAfter(1)).toEqual(expected);
  });

  it('leave out those that were set at it or before', () => {
    recent.add(write('before'), 1);
    recent.add(write('at'), 2);
    recent.add(write('after'), 3);
    expect(recent.setAfter(2)).toEqual(['after']);
  });

  it('can be narrowed to one, which need not be known', () => {
    recent.add(write('a'), 2);
    recent.add(write('b'), 3);
    expect([recent.setAfter(1, 'b'), recent.setAfter(1, 'unknown')]).toEqual([['b'], []]);
  });
});
