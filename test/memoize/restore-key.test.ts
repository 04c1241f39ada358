import fc from 'fast-check';
import { structuralKey } from 'rxjs-observable-cache';
import { describe, expect, it } from 'vitest';
import { keyRestorer } from '../../src/internal/restore-key';

const restore = keyRestorer(structuralKey);
const roundTrip = (key) => restore(structuralKey(key));

describe('the restorer of structuralKey', () => {
  it('gives back an equal key for any identity', () => {
    const text = fc.oneof(
      fc.string({ unit: 'binary' }),
      fc.string({ unit: fc.constantFrom(...'~@"\\,:[]{}()n1\ud800') }),
    );
    const number = fc.double().filter((n) => !Object.is(n, -0));
    const keys = fc.anything({
      key: text,
      values: [text, number, fc.bigInt(), fc.boolean(), fc.date(), fc.constantFrom(null, undefined)],
      maxDepth: 3,
      maxKeys: 4,
      withMap: true,
      withSet: true,
    });
    const property = fc.property(keys, (key) => {
      expect(roundTrip(key)).toEqual(key);
      expect(structuralKey(roundTrip(key))).toBe(structuralKey(key));
    });
    fc.assert(property, { seed: 1, numRuns: 1000 });
  });

  it('makes a fresh key each time', () => {
    const identity = structuralKey({ page: [1] });
    expect(restore(identity).page).not.toBe(restore(identity).page);
  });

  it('keeps a property named __proto__ as data', () => {
    const key = roundTrip(JSON.parse('{"__proto__":{"admin":true}}'));
    expect([Object.keys(key), key.admin]).toEqual([['__proto__'], undefined]);
  });

  it('reads a long string full of escapes', () => {
    const text = '"\\'.repeat(500_000);
    expect(roundTrip([text])[0] === text).toBe(true);
  });

  it("leaves out the name in a tier's identity for a named function", () => {
    expect([restore('~@"a\\"b"~[1]'), restore('~@"a"text')]).toEqual([[1], 'text']);
  });

  it.each([1, '~', '~[1', '~[1,]', '~"a', '~1]', '~{a:1}', '~word'])('refuses %o', (identity) => {
    expect(() => restore(identity)).toThrow('is not an identity that structuralKey made');
  });
});

it('finds no restorer on any other keyOf', () => {
  expect([keyRestorer(String), keyRestorer(undefined)]).toEqual([undefined, undefined]);
});
