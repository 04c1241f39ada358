import { expect, it, vi } from 'vitest';
import { maskCredentials } from '../../src/angular/devtools-masking';
import { errorText, membersOf, preview } from '../../src/devtools/model/values';

it.each([
  [{ a: [1, 'x'], b: null }, '{a: [1, "x"], b: null}'],
  [new Map([['k', new Set([1n])]]), 'Map {k: Set [1n]}'],
  [new Date(0), '1970-01-01T00:00:00.000Z'],
  [new Date(NaN), 'Invalid Date'],
  [new Uint8Array(1e6), 'Uint8Array [0, 0, 0, 0, 0, 0, 0, 0, …]'],
  [new TypeError('no'), 'TypeError: no'],
  [new DOMException('stop', 'AbortError'), 'AbortError: stop'],
  [Object.create(null), '{}'],
  [Symbol('s'), 'Symbol(s)'],
])('shows value %# in one line', (value, text) => expect(preview(value)).toBe(text));

it('runs no getter, toJSON, toString or iterator of a value', () => {
  const spy = vi.fn();
  const traps = {
    secret: { get: spy, enumerable: true },
    message: { get: spy },
    constructor: { get: spy },
    toJSON: { value: spy },
    toString: { value: spy },
    toISOString: { value: spy },
    [Symbol.iterator]: { value: spy },
    [Symbol.toStringTag]: { get: spy },
  };
  for (const value of [{}, [1], new Map([[1, 2]]), new Date(), new Error()]) {
    Object.defineProperties(value, traps);
    preview(value);
    errorText(value, 100);
    membersOf(value, 0, 10);
  }
  expect(preview(Object.defineProperties({}, traps))).toBe('{secret: (getter)}');
  expect(spy).not.toHaveBeenCalled();
});

it('copes with a cycle, a huge string and a revoked proxy', () => {
  const cycle = {};
  cycle.self = cycle;
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  expect(preview(cycle)).toBe('{self: {self: {self: {…}}}}');
  expect(preview('x'.repeat(1e7))).toHaveLength(120);
  expect([preview(proxy), errorText(proxy, 50), membersOf(proxy, 0, 1)]).toEqual([
    '(unreadable)',
    '(unreadable)',
    [],
  ]);
});

it.each([
  ['https://ada:p@ss@example.test/a', 'https://•••@example.test/a'],
  ['/a?access_token=1&apiKey=2&X-Amz-Signature=3', '/a?access_token=•••&apiKey=•••&X-Amz-Signature=•••'],
  ['/@ada?author=ada&keyword=x', '/@ada?author=ada&keyword=x'],
])('masks the credentials in %s, and nothing else', (url, shown) => expect(maskCredentials(url)).toBe(shown));
