import { withKeyRestorer } from '../internal/restore-key';
import { MARK } from './identity-marks';
import { parseStructuralKey } from './parse-structural-key';

const MAX_DEPTH = 100;

/**
 * An identity for `keyOf`: equal structures give equal strings, and different ones never collide. It takes
 * primitives, arrays, plain objects in any property order, `Date`, `Map`, `Set` and `bigint`.
 *
 * @example
 * new ObservableCache({ load: (query: { q: string; page: number }) => search(query), keyOf: structuralKey });
 *
 * @throws A `TypeError` that names the path of anything else, of a cycle, or of nesting past 100 levels.
 */
export const structuralKey: (key: unknown) => string = /* @__PURE__ */ withKeyRestorer(function structuralKey(
  key: unknown,
): string {
  return typeof key === 'string' && key[0] !== MARK ? key : MARK + encode(key, [], []);
}, parseStructuralKey);

/** Every encoding shows where it ends, so joining them is unambiguous. Tiers store these: they must not change. */
function encode(value: unknown, parents: object[], path: (string | number)[]): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'symbol' || typeof value === 'function') throw refusal(path, `is a ${typeof value}`);
  if (typeof value !== 'object' || !value) return `${value as number | boolean | null | undefined}`;
  if (parents.includes(value)) throw refusal(path, 'is a cycle');
  if (parents.length >= MAX_DEPTH) throw refusal(path, `is nested more than ${MAX_DEPTH} levels deep`);

  const child = (member: unknown, step: string | number): string => {
    parents.push(value);
    path.push(step);
    const encoded = encode(member, parents, path);
    parents.pop();
    path.pop();
    return encoded;
  };
  const prototype = Object.getPrototypeOf(value) as { constructor?: { name: string } } | null;
  const foreign = (): TypeError =>
    refusal(path, `is an instance of ${prototype?.constructor?.name || 'a class'}`);
  if (Object.getOwnPropertySymbols(value).length) throw refusal(path, 'has a symbol for a property name');

  if (Array.isArray(value) || value instanceof Date || value instanceof Set || value instanceof Map) {
    // Whatever else these held would be left out, and so could collide. Fake timers subclass `Date`.
    if (!(value instanceof Date) && Object.getPrototypeOf(Object.getPrototypeOf(prototype))) throw foreign();
    const last = Object.keys(value).at(-1);
    if (last !== undefined && !(Array.isArray(value) && /^\d+$/.test(last))) {
      throw refusal(path, `has a property of its own, ${JSON.stringify(last)}`);
    }
    if (value instanceof Date) return `Date(${value.getTime()})`;
    if (value instanceof Set) return `Set(${Array.from(value, child).sort().join()})`;
    if (Array.isArray(value)) return `[${Array.from(value, child).join()}]`;
    const pairs = Array.from(value, ([key, member], i) => `[${child(key, i)},${child(member, i)}]`);
    return `Map(${pairs.sort().join()})`;
  }

  // A plain object's prototype has none of its own, in whichever realm it was made.
  if (prototype && Object.getPrototypeOf(prototype)) throw foreign();
  if (prototype && Object.keys(prototype).length) throw refusal(path, 'inherits properties');
  const members = Object.entries(value).map(
    ([name, member]) => `${JSON.stringify(name)}:${child(member, name)}`,
  );
  return `{${members.sort().join()}}`;
}

function refusal(path: (string | number)[], fault: string): TypeError {
  const steps = path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${step}`));
  return new TypeError(
    `structuralKey: key${steps.join('')} ${fault}. Use primitives, arrays, plain objects, Date, Map or Set.`,
  );
}
