import { structuralKey } from 'rxjs-observable-cache';
import { describe, expect, it } from 'vitest';
import { keyRestorer } from '../../src/internal/restore-key';

const tooLarge = (limit) =>
  new RangeError(
    `structuralKey: key is too large: more than ${limit}, counting an object each time it is held. ` +
      'Use a keyOf that picks what identifies the key, such as an id.',
  );

describe('the size of a structural key', () => {
  /** A list of 1,999 rows, each of which is 1,000 values with its members, and zeros for the rest. */
  function keyOfValues(count) {
    const row = Array(999).fill(0);
    return [...Array(count - 1_999_000 - 1).fill(0), ...Array(1999).fill(row)];
  }

  /** A list of one string and 3,199 rows, each of which takes 10,002 characters with its comma. */
  function keyOfCharacters(count) {
    const row = Array(100).fill('x'.repeat(97));
    return ['x'.repeat(count - 3199 * 10_002 - '[""]'.length), ...Array(3199).fill(row)];
  }

  it('may be 2 million values', () => {
    expect(() => structuralKey(keyOfValues(2_000_000))).not.toThrow();
  });

  it('may not be one value more', () => {
    expect(() => structuralKey(keyOfValues(2_000_001))).toThrow(tooLarge('2 million values'));
  });

  it('may be 32 million characters', () => {
    expect(structuralKey(keyOfCharacters(32_000_000)).length).toBe('~'.length + 32_000_000);
  });

  it('may not be one character more', () => {
    expect(() => structuralKey(keyOfCharacters(32_000_001))).toThrow(tooLarge('32 million characters'));
  });

  it('is refused as soon as its parts together are too long, before the rest is read', () => {
    const row = Array(100).fill('x'.repeat(97));
    const twelveMillionCharacters = () => Array(1200).fill(row);
    const key = Array.from({ length: 3 }, twelveMillionCharacters);
    Object.defineProperty(key, 3, { get: () => expect.unreachable() });
    expect(() => structuralKey(key)).toThrow(tooLarge('32 million characters'));
  });

  it('is refused by the length of an array, before any member is read', () => {
    const list = Object.defineProperty(new Array(2 ** 32 - 1), 0, { get: () => expect.unreachable() });
    expect(() => structuralKey(list)).toThrow(tooLarge('2 million values'));
  });
});

describe('structuralKey', () => {
  it('reads a large object once, however often the key holds it', () => {
    let reads = 0;
    const large = {
      get ids() {
        reads++;
        return Array(100).fill(0);
      },
    };
    structuralKey([large, large, large]);
    expect(reads).toBe(1);
  });

  it('spells an array whose indices have several digits', () => {
    const list = Array.from({ length: 101 }, (_, index) => index);
    expect(structuralKey(list)).toBe(`~[${list.join()}]`);
  });

  it.each(['1st', '01', '-1', '0.5', '4294967295'])(
    'refuses an array with a property %s, which is no index',
    (name) => {
      const list = Object.assign(['a', 'b'], { [name]: 'c' });
      expect(() => structuralKey(list)).toThrow(`key has a property of its own, "${name}"`);
    },
  );

  it('refuses an instance of a class that has no constructor', () => {
    const prototype = Object.create(Object.create(null));
    expect(() => structuralKey(Object.create(prototype))).toThrow('key is an instance of a class');
  });

  it('has a restorer that shows an identity which it cannot read', () => {
    expect(() => keyRestorer(structuralKey)('~[1')).toThrow(
      new TypeError('ObservableCache: "~[1" is not an identity that structuralKey made.'),
    );
  });
});
