import { ObservableCache } from 'rxjs-observable-cache';
import { describe, expect, it } from 'vitest';
import { range } from '../support';

const coldest = (cache) => [...cache.coldest().keys()];
const hottest = (cache) => [...cache.hottest().keys()];

function write(cache, keys) {
  for (const key of keys) cache.set(key, 0);
}

function read(cache, keys, rounds = 1) {
  for (let round = 0; round < rounds; round++) for (const key of keys) cache.getIfPresent(key);
}

/** A full cache of the keys from 0. Up to 100 entries, the window holds the newest one or two. */
function filled(size) {
  const cache = new ObservableCache({ maxSize: size });
  write(cache, range(0, size));
  return cache;
}

/** Fades every score, by arrivals that leave again at once. */
function fade(cache, arrivals) {
  for (const key of range(10_000, arrivals)) cache.set(key, 0).delete(key);
}

/** More reads than a score can count. */
const SATURATING = 20;

describe('the default policy', () => {
  it.each([
    [32, false],
    [33, true],
  ])('with %i entries, remembers a hot key that leaves: %s', (size, remembered) => {
    const cache = filled(size);
    read(cache, [0], SATURATING);
    cache.delete(0);
    cache.resize(40);
    write(cache, [...range(100, 20), 0, ...range(200, 20)]);
    expect(cache.has(0)).toBe(remembered);
  });

  it.each([0, 1, 2])('does not evict key %i for being read while the window is empty', (key) => {
    const cache = filled(40);
    read(cache, range(0, 40));
    cache.delete(39);
    cache.delete(38);
    read(cache, [key]);
    write(cache, range(100, 3));
    expect(cache.has(key)).toBe(true);
  });
});

describe('among entries with equal scores, the default policy', () => {
  function allHot() {
    const cache = filled(40);
    read(cache, range(0, 40), SATURATING);
    return cache;
  }

  it('evicts the least recently used', () => {
    const cache = allHot();
    cache.delete(39);
    cache.delete(38);
    expect(coldest(cache)[0]).toBe(0);
  });

  it('evicts a returning key rather than one that stayed', () => {
    const cache = allHot();
    cache.delete(39);
    cache.delete(20);
    cache.set(20, 0);
    expect(coldest(cache)[0]).toBe(20);
  });
});

describe("the default policy's hottest entries are its coldest in reverse", () => {
  it('while the window is empty, with the entries used once as the colder', () => {
    const cache = filled(40);
    read(cache, range(0, 38));
    cache.resize(50);
    write(cache, range(100, 4));
    cache.delete(103);
    cache.delete(102);
    expect(
      coldest(cache)
        .slice(0, 4)
        .sort((a, b) => a - b),
    ).toEqual([38, 39, 100, 101]);
    expect(hottest(cache)).toEqual(coldest(cache).reverse());
  });

  it('when the window is empty, and only the older entries still count as used more than once', () => {
    const cache = filled(40);
    read(cache, range(0, 5), SATURATING);
    read(cache, range(5, 35));
    cache.delete(39);
    cache.delete(38);
    fade(cache, 600);
    expect(hottest(cache)).toEqual(coldest(cache).reverse());
  });

  it('when the scores of entries that were read have faded', () => {
    const cache = filled(40);
    read(cache, range(0, 40));
    write(cache, range(100, 3));
    cache.resize(50);
    read(cache, range(10, 5));
    fade(cache, 1000);
    expect(hottest(cache)).toEqual(coldest(cache).reverse());
    for (const key of range(100, 3)) cache.delete(key);
    expect(hottest(cache)).toEqual(coldest(cache).reverse());
  });
});
