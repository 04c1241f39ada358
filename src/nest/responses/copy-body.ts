/**
 * Copies the plain objects and arrays of a body. Otherwise a handler that returns its own state could change a stored
 * response, and what an outer interceptor writes into one user's body would reach the next.
 *
 * Whatever a copy could not stand for stays as it is: an instance, an object with hidden properties, a cycle.
 */
export function copyBody(value: unknown, parents: object[] = []): unknown {
  if (typeof value !== 'object' || !value || parents.includes(value)) return value;
  if (isInstance(value)) return value;
  const names = Object.keys(value);
  const expected = Array.isArray(value) ? value.length : Object.getOwnPropertyNames(value).length;
  if (names.length !== expected) return value;

  const copy = (Array.isArray(value) ? value.slice() : { ...value }) as Record<string, unknown>;
  parents.push(value);
  for (const name of names) {
    const member = copy[name];
    if (typeof member === 'object') copy[name] = copyBody(member, parents);
  }
  parents.pop();
  return copy;
}

/** Prototypes are counted, not compared, since under Jest a value may come from another realm. */
function isInstance(value: object): boolean {
  const prototype = Object.getPrototypeOf(value) as object | null;
  const parent = prototype && (Object.getPrototypeOf(prototype) as object | null);
  return !!(parent && Array.isArray(value) ? Object.getPrototypeOf(parent) : parent);
}
