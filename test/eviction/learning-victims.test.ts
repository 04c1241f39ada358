import { describe, expect, it } from 'vitest';
import { LeastSaving } from '../../src/eviction/learning/least-saving';
import { SlotSet } from '../../src/eviction/learning/slot-set';
import { range } from '../support';

/** A policy that holds the slots from 1 to `size`. Those with no price in `prices` are far dearer than the rest. */
function policyOf(size, prices, room = 1) {
  const policy = new LeastSaving(
    (slot) => prices[slot] ?? 1e12,
    () => room,
  );
  for (let slot = 1; slot <= size; slot++) policy.add(slot, slot);
  return policy;
}

function evict(policy) {
  const victim = policy.victim(0);
  policy.remove(victim);
  return victim;
}

describe("the learning policy's victim", () => {
  /** Far more than a sample. */
  const SIZE = 1000;

  /** The slots whose prices the first eviction compares, apart from the last one used. */
  function firstSample() {
    const asked = new Set();
    const prices = new Proxy({}, { get: (_prices, slot) => void asked.add(Number(slot)) });
    evict(policyOf(SIZE, prices));
    return [...asked].filter((slot) => slot !== SIZE);
  }

  it('may be the last entry used, though the sample lacks it', () => {
    const sample = firstSample();
    const unsampled = range(1, SIZE).find((slot) => !sample.includes(slot));
    const policy = policyOf(SIZE, { [unsampled]: 1 });
    policy.touch(unsampled);
    expect(evict(policy)).toBe(unsampled);
  });

  it.each([
    ['after', (sample) => sample],
    ['before', (sample) => sample.reverse()],
  ])('may be the runner-up of the last eviction, which was sampled %s its victim', (_when, arrange) => {
    const [cheapest, next] = arrange(firstSample());
    const policy = policyOf(SIZE, { [cheapest]: 1, [next]: 1e6 });
    expect([evict(policy), evict(policy)]).toEqual([cheapest, next]);
  });

  it('is not its own runner-up when it is both sampled and the last entry used', () => {
    const [cheapest, next] = firstSample();
    const policy = policyOf(SIZE, { [cheapest]: 1, [next]: 1e6 });
    policy.touch(cheapest);
    expect([evict(policy), evict(policy)]).toEqual([cheapest, next]);
  });

  it('is never a runner-up that has left', () => {
    const policy = policyOf(3, { 1: 1, 2: 1e6 });
    evict(policy);
    policy.remove(2);
    expect(evict(policy)).toBe(3);
  });

  it('is never the last entry used, once that has left', () => {
    const policy = policyOf(2, { 2: 1 });
    policy.remove(2);
    expect(evict(policy)).toBe(1);
  });

  it('is an entry that takes no room, if there is no other', () => {
    expect(evict(policyOf(1, {}, 0))).toBe(1);
  });
});

describe("the learning policy's order", () => {
  it('has entries that save the same from least to most recently used', () => {
    const policy = policyOf(4, {}, 0);
    policy.touch(3);
    policy.touch(2);
    expect([...policy.order(false)]).toEqual([1, 4, 3, 2]);
  });
});

describe('a sample of slots', () => {
  it('is evenly spaced, moves one place with each turn, and leaves the rest of its array alone', () => {
    const set = new SlotSet();
    for (const slot of [1, 2, 3, 4, 5, 6]) set.add(slot);
    const samples = [0, 1, 2].map((turn) => {
      const sample = new Int32Array(4);
      set.sample(turn, 3, sample);
      return [...sample];
    });
    expect(samples).toEqual([
      [1, 3, 5, 0],
      [2, 4, 6, 0],
      [3, 5, 1, 0],
    ]);
  });
});
