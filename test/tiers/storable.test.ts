import { runInNewContext } from 'node:vm';
import { describe, expect, it, vi } from 'vitest';
import { checkStorable } from '../../src/tiers/shared/storable';
import { FIXTURE_VALUE } from '../fixtures/value';

const check = (value, rules) => checkStorable(value, { needsClasses: false, advice: 'Advice', ...rules });

class Point {
  x = 1;
  describe() {}
}
class ObjectId {
  buffer = Buffer.from('id');
  toJSON() {}
}
class Money {
  currency = 'EUR';
  #cents = 1;
  cents() {
    return this.#cents;
  }
}
class Named {
  first = 'Ada';
  get full() {
    return this.first;
  }
}
const secrets = new WeakMap();
class Secretive {
  name = 'Ada';
  get secret() {
    return this.name + secrets.get(this);
  }
}
class Opaque {}
/** Makes an instance of a class with these members. They are text, so that no compiler reformats them. */
const instanceWith = (members) => runInNewContext(`new (class Sample { first = 'Ada'; ${members} })()`);
const hidden = (object, name, value) => Object.defineProperty(object, name, { value });
const cyclic = { list: [] };
cyclic.list.push(cyclic);

describe('a value is storable if all its data survives', () => {
  it.each([
    ['rich plain data', FIXTURE_VALUE],
    ['a cycle', cyclic],
    [
      'binary data',
      [
        Buffer.from('a'),
        new Float32Array(1),
        new BigInt64Array(1),
        new Uint8ClampedArray(1),
        new ArrayBuffer(1),
        new DataView(new ArrayBuffer(1)),
      ],
    ],
    ['boxed values and patterns', [Object('ab'), Object(1), Object(true), Object(1n), /a/, null]],
    ['standard errors', [new Error('a'), new RangeError('b', { cause: 1 })]],
    ['objects with no prototype, or an empty one', [Object.create(null), Object.create(Object.create(null))]],
    ['data from another realm', runInNewContext('[{ a: new Date(), b: new Map([[1, [2]]]) }]')],
    ['a plain object that a library has marked', hidden({ a: 1 }, '__ob__', () => {})],
    ['a field that is named toJSON or constructor', { toJSON: 1, constructor: 2 }],
  ])('%s', (_what, value) => expect(() => check(value, { needsClasses: true })).not.toThrow());

  it('an instance with ordinary fields, unless the host needs its class', () => {
    expect(() => check([new Point()])).not.toThrow();
    expect(() => check([new Point()], { needsClasses: true })).toThrow(
      'value[0] is an instance of Point, which would lose its class. Advice',
    );
  });

  it('an instance whose getters only work on its fields', () => {
    expect(() => check(new Named())).not.toThrow();
  });

  it.each([
    ['a getter that reads a field on its next line', instanceWith('get full() { return this\n.first; }')],
    ['a setter with no getter', instanceWith('set full(name) {}')],
    ['methods that were assigned to its prototype', Object.assign(Object.create({ move() {} }), { x: 1 })],
    ['a hidden mark on its prototype', Object.assign(Object.create(hidden({}, 'isPoint', true)), { x: 1 })],
  ])('an instance with %s', (_what, value) => expect(() => check(value)).not.toThrow());

  it('an object that the store keeps whole', () => {
    expect(() =>
      check(new URL('http://localhost'), { keepsWhole: (object) => object instanceof URL }),
    ).not.toThrow();
  });
});

it.each([
  [{ link: new URL('http://localhost') }, 'value.link is an instance of URL, which would lose its'],
  [{ _id: new ObjectId() }, 'value._id is an instance of ObjectId, which would lose its toJSON'],
  [new (class Heir extends ObjectId {})(), 'value is an instance of Heir, which would lose its toJSON'],
  [
    { 'a b': [0, new Money()] },
    'value["a b"][1] is an instance of Money, which would lose its private fields',
  ],
  [
    new Map([['k', new Secretive()]]),
    'value[0][1] is an instance of Secretive, which would lose its property "secret"',
  ],
  [new Set([new Opaque()]), 'value[0] is an instance of Opaque, whose data is not in its properties'],
  [
    Object.create({ inherited: 1 }),
    'value is an instance of a class, which would lose its property "inherited"',
  ],
  [hidden({ password: 'x' }, 'toJSON', () => ({})), 'value is an object whose toJSON could not be cloned'],
  [hidden(new Point(), 'secret', 1), 'value is an instance of Point, which would lose its property secret'],
  [{ [Symbol('id')]: 1 }, 'value is an object, which would lose its property Symbol(id)'],
  [
    Object.assign(new Error(), { code: 1 }),
    'value is of the type Error, which would lose its property "code"',
  ],
  [Object.assign(new Map(), { total: 1 }), 'value is of the type Map, which would lose its property "total"'],
  [hidden(new Error(), 'name', 'HttpError'), 'value is an error, which would lose its name'],
  [hidden(new Error(), 'name', 'ErrorResponse'), 'value is an error, which would lose its name'],
  [new Error('', { cause: () => {} }), 'value.cause is a function, and could not be cloned'],
  [[Symbol()], 'value[0] is a symbol, and could not be cloned'],
  [new WeakMap(), 'value is an instance of WeakMap, whose data is not in its properties'],
  [
    Object.assign(new WeakSet(), { label: 'seen' }),
    'value is an instance of WeakSet, whose data is not in its properties',
  ],
  [new Set([1]).values(), 'value is an instance of a class'],
  [
    instanceWith('get secret() { return [this.first, secrets.get(this).text]; }'),
    'value is an instance of Sample, which would lose its property "secret"',
  ],
  [
    Object.create({ constructor: null }),
    'value is an instance of a class, which would lose its property "constructor"',
  ],
  [
    hidden({ id: new ObjectId() }, Symbol.toStringTag, 'Module'),
    'value.id is an instance of ObjectId, which would lose its toJSON',
  ],
  [Promise.resolve(), 'value is an instance of Promise'],
  [
    new (class Map {
      get size() {
        return 0;
      }
    })(),
    'value is an instance of Map, which would lose its property "size"',
  ],
])('a value that would lose data is refused, with the place (%#)', (value, text) => {
  expect(() => check(value)).toThrow(text);
});

it('a class is examined once, however many instances it has', () => {
  const ownKeys = vi.fn(Reflect.ownKeys);
  const prototype = new Proxy({ move() {} }, { ownKeys });
  const instance = () => Object.assign(Object.create(prototype), { x: 1 });
  check(instance());
  ownKeys.mockClear();
  check([instance(), instance()]);
  expect(ownKeys).not.toHaveBeenCalled();
});

it('the size of a value counts its strings and buffers, and what it holds twice once', () => {
  const bytes = new Uint8Array(1000);
  expect(check({ text: 'x'.repeat(100), bytes, again: bytes, buffer: new ArrayBuffer(10) })).toBe(
    1110 + 4 * 8,
  );
});
