/**
 * Whether JSON gives back the same data. With `lenient`, a property that is `undefined` may go missing,
 * which makes no odds to a value but could make one key of two.
 */
export function survivesJson(data: unknown, lenient: boolean, parents = new Set<unknown>()): boolean {
  if (data === null || typeof data === 'string' || typeof data === 'boolean') return true;
  if (typeof data !== 'object') return Number.isFinite(data);
  if (parents.has(data)) return false;

  let members: unknown[];
  if (Array.isArray(data)) {
    members = [...(data as unknown[])];
  } else {
    // A plain object may come from another realm, with an `Object.prototype` of its own.
    const prototype: unknown = Object.getPrototypeOf(data);
    if (prototype !== null && Object.getPrototypeOf(prototype) !== null) return false;
    members = Object.values(data).filter((member) => !lenient || member !== undefined);
  }
  parents.add(data);
  const survives = members.every((member) => survivesJson(member, lenient, parents));
  parents.delete(data);
  return survives;
}
