import { isDeepStrictEqual } from 'node:util';
import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { structuralKey } from 'rxjs-observable-cache';
import { describe, expect, it } from 'vitest';

const nest = (depth) => (depth ? [nest(depth - 1)] : 1);

describe('structuralKey', () => {
  it.each([
    [
      { a: 1, b: [new Date(1)] },
      { b: [new Date(1)], a: 1 },
    ],
    [
      new Map([
        [{}, 1],
        ['b', 2],
      ]),
      new Map([
        ['b', 2],
        [{}, 1],
      ]),
    ],
    [new Set([1, [2]]), new Set([[2], 1])],
    [Object.assign(Object.create(null), { a: 1 }), runInNewContext('({ a: 1 })')],
    [
      [NaN, 0],
      [NaN, -0],
    ],
  ])('takes %o for %o', (a, b) => expect(structuralKey(a)).toBe(structuralKey(b)));

  it('keeps lookalikes apart', () => {
    const keys = [
      ...[',', '\0', '","', '|', ':'].flatMap((mark) => [
        ['/a', `b${mark}c`],
        [`/a${mark}b`, 'c'],
      ]),
      1,
      '1',
      1n,
      '1n',
      '~1',
      '~"~1"',
      [1],
      ['1'],
      [[1]],
      true,
      'true',
      null,
      'null',
      undefined,
      'undefined',
      NaN,
      Infinity,
      '',
      [],
      [''],
      [undefined],
      [null],
      {},
      { a: undefined },
      new Map(),
      new Set(),
      new Set([[1, 2]]),
      new Map([[1, 2]]),
      new Date(1),
      new Date(NaN),
      { 0: 1 },
      JSON.parse('{"__proto__":1}'),
      JSON.parse('{"__proto__":2}'),
      { 'a":1,"b': 2 },
      { a: 1, b: 2 },
    ];
    expect(new Set(keys.map((key) => structuralKey(key))).size).toBe(keys.length);
  });

  it('is equal exactly when the structures are', () => {
    const small = {
      values: [fc.constantFrom(1, '1', '', ',', '"', null, undefined, 1n)],
      key: fc.constantFrom('a', 'b', '"'),
      maxKeys: 2,
      maxDepth: 2,
      withMap: true,
      withSet: true,
    };
    const property = fc.property(fc.anything(small), fc.anything(small), (a, b) => {
      expect(structuralKey(structuredClone(a))).toBe(structuralKey(a));
      expect(structuralKey(a) === structuralKey(b)).toBe(isDeepStrictEqual(a, b));
    });
    fc.assert(property, { seed: 1, numRuns: 2000 });
  });

  it('keeps the spelling by which tiers store keys', () => {
    expect(structuralKey('a')).toBe('a');
    expect(
      structuralKey(['a', 1n, { b: null, a: new Date(5) }, new Set([2, 1]), new Map([[1, undefined]])]),
    ).toBe('~["a",1n,{"a":Date(5),"b":null},Set(1,2),Map([1,undefined])]');
  });

  const cycle = { list: [] };
  cycle.list.push(cycle);

  it.each([
    [{ ok: [1], a: [0, () => 1] }, 'key.a[1] is a function'],
    [Symbol(), 'key is a symbol'],
    [{ url: new URL('http://localhost') }, 'key.url is an instance of URL'],
    [new (class {})(), 'key is an instance of a class'],
    [Object.create(Object.assign(Object.create(null), { a: 1 })), 'key inherits properties'],
    [[{ [Symbol()]: 1 }], 'key[0] has a symbol for a property name'],
    [cycle, 'key.list[0] is a cycle'],
    [nest(101), `key${'[0]'.repeat(100)} is nested more than 100 levels deep`],
  ])('refuses %o by its path', (key, fault) => {
    expect(() => structuralKey(key)).toThrow(
      new TypeError(`structuralKey: ${fault}. Use primitives, arrays, plain objects, Date, Map or Set.`),
    );
  });

  it('takes 100 levels, and one object twice', () => {
    const shared = nest(99);
    expect(structuralKey([shared, shared])).toBe(structuralKey([nest(99), nest(99)]));
  });
});

it.each([
  [new (class Path extends Array {})(), 'key is an instance of Path'],
  [new (class Index extends Map {})(), 'key is an instance of Index'],
  [Object.assign([1], { x1: 1 }), 'key has a property of its own, "x1"'],
  [Object.assign(new Date(0), { 0: 'utc' }), 'key has a property of its own, "0"'],
])('structuralKey refuses a built-in that holds more than it would encode: %s', (key, fault) => {
  expect(() => structuralKey(key)).toThrow(fault);
});

it('structuralKey counts a Map as one level', () => {
  const nest = (depth) => (depth ? new Map([[0, nest(depth - 1)]]) : 0);
  expect(structuralKey(nest(100))).toContain('Map([0,Map([0,');
  expect(() => structuralKey(nest(101))).toThrow('nested more than 100');
});
