import { withKeyRestorer } from '../internal/restore-key';
import { MARK } from './identity-marks';
import { parseStructuralKey } from './parse-structural-key';

const MAX_DEPTH = 100;
/** Both sizes count an object each time that the key holds it: one child held twice at each level doubles them. */
const MAX_VALUES = 2_000_000;
const MAX_CHARACTERS = 32_000_000;
/** An object of fewer values than this is quicker to encode again than to remember. */
const MIN_VALUES_TO_REMEMBER = 64;

/**
 * An identity for `keyOf`: equal structures give equal strings, and different ones never collide. It takes
 * primitives, arrays, plain objects in any property order, `Date`, `Map`, `Set` and `bigint`.
 *
 * @example
 * new ObservableCache({ load: (query: { q: string; page: number }) => search(query), keyOf: structuralKey });
 *
 * @throws A `TypeError` that names the path of anything else, of a cycle, or of nesting past 100 levels. A
 * `RangeError` for a structure of more than 2 million values or 32 million characters.
 */
export const structuralKey: (key: unknown) => string = /* @__PURE__ */ withKeyRestorer(function structuralKey(
  key: unknown,
): string {
  // A string on its own has no limit, since a tier passes the identity of every key through here again.
  if (typeof key === 'string') return key[0] === MARK ? MARK + JSON.stringify(key) : key;
  return MARK + new Encoder().encode(key);
}, parseStructuralKey);

/** A large object that has been encoded once. */
interface Encoded {
  readonly text: string;
  readonly values: number;
  /** Where it stood. Any deeper, its nesting has to be checked again. */
  readonly depth: number;
}

/**
 * Encodes one key. Every encoding shows where it ends, so joining them is unambiguous. Tiers store these: they must
 * not change. A large object that comes twice is encoded once, so a key that is too large only by repetition is
 * refused without being walked in full.
 */
class Encoder {
  readonly #parents: object[] = [];
  readonly #path: (string | number)[] = [];
  #encoded: Map<object, Encoded> | undefined;
  #values = 0;
  #characters = 0;

  encode(value: unknown): string {
    if (typeof value === 'object' && value) return this.#object(value);
    if (typeof value === 'symbol' || typeof value === 'function') throw this.#refusal(`is a ${typeof value}`);
    const text = encodePrimitive(value as Primitive);
    this.#count(1, text.length);
    return text;
  }

  #object(value: object): string {
    const depth = this.#parents.length;
    const known = this.#encoded?.get(value);
    if (known && depth <= known.depth) {
      this.#count(known.values, known.text.length);
      return known.text;
    }
    if (this.#parents.includes(value)) throw this.#refusal('is a cycle');
    if (depth >= MAX_DEPTH) throw this.#refusal(`is nested more than ${MAX_DEPTH} levels deep`);
    if (Object.getOwnPropertySymbols(value).length) throw this.#refusal('has a symbol for a property name');

    const valuesBefore = this.#values;
    const charactersBefore = this.#characters;
    this.#parents.push(value);
    const text = isBuiltIn(value) ? this.#builtIn(value) : this.#plainObject(value);
    this.#parents.pop();
    // The members have counted themselves, which leaves the punctuation.
    this.#count(1, text.length - (this.#characters - charactersBefore));

    const values = this.#values - valuesBefore;
    if (values >= MIN_VALUES_TO_REMEMBER) (this.#encoded ??= new Map()).set(value, { text, values, depth });
    return text;
  }

  #builtIn(value: BuiltIn): string {
    // Whatever else these held would be left out, and so could collide. Fake timers subclass `Date`.
    const prototype = Object.getPrototypeOf(value) as object;
    if (!(value instanceof Date) && Object.getPrototypeOf(Object.getPrototypeOf(prototype))) {
      throw this.#foreign(prototype);
    }
    if (Array.isArray(value) && value.length > MAX_VALUES) throw tooLarge(MAX_VALUES, 'values');
    const last = Object.keys(value).at(-1);
    if (last !== undefined && !(Array.isArray(value) && isIndex(last, value))) {
      throw this.#refusal(`has a property of its own, ${JSON.stringify(last)}`);
    }

    if (value instanceof Date) return `Date(${value.getTime()})`;
    const child = (member: unknown, index: number): string => this.#child(member, index);
    if (value instanceof Set) return `Set(${Array.from(value, child).sort().join()})`;
    if (Array.isArray(value)) return `[${Array.from(value, child).join()}]`;
    const pairs = Array.from(value, ([key, member], i) => `[${child(key, i)},${child(member, i)}]`);
    return `Map(${pairs.sort().join()})`;
  }

  #plainObject(value: object): string {
    // A plain object's prototype has none of its own, in whichever realm it was made.
    const prototype = Object.getPrototypeOf(value) as object | null;
    if (prototype && Object.getPrototypeOf(prototype)) throw this.#foreign(prototype);
    if (prototype && Object.keys(prototype).length) throw this.#refusal('inherits properties');
    const members = Object.entries(value).map(([name, member]) => {
      this.#count(0, name.length);
      return `${JSON.stringify(name)}:${this.#child(member, name)}`;
    });
    return `{${members.sort().join()}}`;
  }

  #child(member: unknown, step: string | number): string {
    this.#path.push(step);
    const text = this.encode(member);
    this.#path.pop();
    return text;
  }

  #count(values: number, characters: number): void {
    this.#values += values;
    this.#characters += characters;
    if (this.#values > MAX_VALUES) throw tooLarge(MAX_VALUES, 'values');
    if (this.#characters > MAX_CHARACTERS) throw tooLarge(MAX_CHARACTERS, 'characters');
  }

  #foreign(prototype: { constructor?: { name: string } }): TypeError {
    return this.#refusal(`is an instance of ${prototype.constructor?.name || 'a class'}`);
  }

  #refusal(fault: string): TypeError {
    const steps = this.#path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${step}`));
    return new TypeError(
      `structuralKey: key${steps.join('')} ${fault}. Use primitives, arrays, plain objects, Date, Map or Set.`,
    );
  }
}

type Primitive = string | number | bigint | boolean | null | undefined;
type BuiltIn = unknown[] | Date | Set<unknown> | Map<unknown, unknown>;

function encodePrimitive(value: Primitive): string {
  if (typeof value === 'string') return JSON.stringify(value);
  return typeof value === 'bigint' ? `${value}n` : `${value}`;
}

function isBuiltIn(value: object): value is BuiltIn {
  return Array.isArray(value) || value instanceof Date || value instanceof Set || value instanceof Map;
}

/** A name such as `01` is all digits, but is a property like any other. */
function isIndex(name: string, array: unknown[]): boolean {
  return /^(0|[1-9]\d*)$/.test(name) && Number(name) < array.length;
}

function tooLarge(limit: number, unit: string): RangeError {
  return new RangeError(
    `structuralKey: key is too large: more than ${limit / 1e6} million ${unit}, counting an object each time it is ` +
      'held. Use a keyOf that picks what identifies the key, such as an id.',
  );
}
