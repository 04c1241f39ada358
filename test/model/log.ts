/** An error with no stack, which would take longer to make than a whole step. Only its name is compared. */
export class Fault {
  constructor(name) {
    this.name = name;
  }
}

const isError = (thing) => thing instanceof Fault || thing instanceof Error;

/** Compares as `Map` compares keys. */
export const isSame = (a, b) => a === b || (a !== a && b !== b);

/** A command or a scenario as source code, without the fields that are unset. */
export const asCode = (thing) =>
  JSON.stringify(thing, (_name, value) => (value === Infinity ? 'Infinity' : value))
    .replaceAll('"Infinity"', 'Infinity')
    .replace(/"(\w+)":/g, '$1:');

export function show(thing) {
  if (typeof thing !== 'object' || !thing) return String(thing);
  if (isError(thing)) return `!${thing.name}`;
  if (thing[Symbol.iterator]) return `[${Array.from(thing, show)}]`;
  const names = Object.keys(thing).sort();
  return `{${names.map((name) => `${name}:${show(thing[name])}`)}}`;
}

/** Whether two things have the same structure, in any order of properties. */
export function isAlike(a, b) {
  if (isSame(a, b)) return true;
  if (typeof a !== 'object' || typeof b !== 'object' || !a || !b) return false;
  if (Array.isArray(a)) return Array.isArray(b) && areAlike(a, b);
  if (isError(a)) return isError(b) && a.name === b.name;
  if (a instanceof Map) return b instanceof Map && areAlike([...a], [...b]);
  let unmatched = 0;
  for (const name in a) {
    const value = a[name];
    if (!isAlike(value, b[name]) || (value === undefined && !(name in b))) return false;
    unmatched++;
  }
  for (const _name in b) unmatched--;
  return unmatched === 0;
}

function areAlike(a, b) {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (!isAlike(a[i], b[i])) return false;
  return true;
}

/** What a user saw in one step. It is kept as it came, and put into words only when two logs differ. */
export class Log {
  /** Three items a line. */
  items = [];

  note(who, what, thing) {
    this.items.push(who, what, thing);
  }

  clear() {
    this.items = [];
  }

  equals(other) {
    return areAlike(this.items, other.items);
  }

  toString() {
    return this.items.map((item, at) => `${at % 3 ? ' ' : '\n  '}${show(item)}`).join('');
  }
}
