import { memoize, structuralKey } from 'rxjs-observable-cache';
import { describe, expect, it } from 'vitest';
import { DONE, record } from '../support';

const doubled = (levels, pair, leaf = 1) => (levels ? pair(doubled(levels - 1, pair, leaf)) : leaf);
const nested = (levels, leaf) => (levels ? [nested(levels - 1, leaf)] : leaf);

describe('structuralKey', () => {
  it.each([
    ['objects', (child) => ({ a: child, b: child })],
    ['arrays', (child) => [child, child]],
    ['Maps', (child) => new Map([[child, child]])],
    ['Sets', (child) => new Set([child, [child]])],
  ])('refuses %s that hold one child twice at 22 levels, without walking them', (_kind, pair) => {
    let visits = 0;
    const leaf = {
      get id() {
        return ++visits;
      },
    };
    expect(() => structuralKey(doubled(22, pair, leaf))).toThrow(
      'key is too large: more than 2 million values',
    );
    expect(visits).toBeLessThan(1000);
  });

  it.each([
    ['a huge sparse array', () => new Array(2 ** 32 - 1), '2 million values'],
    ['a long string held many times', () => Array(1e5).fill('x'.repeat(1e6)), '32 million characters'],
    ['a long name held many times', () => Array(1e5).fill({ ['x'.repeat(1e6)]: 1 }), '32 million characters'],
  ])('refuses %s', (_kind, make, limit) => {
    expect(() => structuralKey(make())).toThrow(RangeError);
    expect(() => structuralKey(make())).toThrow(limit);
  });

  it('spells a large object that comes twice as it spells two equal ones', () => {
    const key = doubled(10, (child) => ({ a: child, b: child }));
    expect(structuralKey(key)).toBe(`~${JSON.stringify(key)}`);
  });

  it('checks the depth of a large object wherever it comes', () => {
    const large = nested(90, 1);
    expect(() => structuralKey([large, nested(20, large)])).toThrow('nested more than 100');
  });
});

it('a memoized function takes a long string or a long list, and works on after a refusal', () => {
  const lengthOf = memoize((list) => list.length);
  const rows = Array.from({ length: 100_000 }, (_, id) => ({ id, name: `row ${id}` }));
  expect(record(lengthOf(doubled(22, (child) => [child, child])))).toEqual([
    { error: expect.any(RangeError) },
  ]);
  expect([record(lengthOf('x'.repeat(1e7))), record(lengthOf(rows))]).toEqual([
    [1e7, DONE],
    [100_000, DONE],
  ]);
});
