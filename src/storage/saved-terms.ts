import type { EntryOptions } from '../options';
import type { SavedTerms } from '../tier';
import type { Terms } from './terms';

/** A copy of `object` in which `from` has become `to`, and nothing is `undefined`. */
function replacing<T>(object: object, from: unknown, to: unknown): T {
  return Object.fromEntries(
    Object.entries(object)
      .map(([name, value]): [string, unknown] => [name, value === from ? to : value])
      .filter(([, value]) => value !== undefined),
  ) as T;
}

/** Terms as plain, JSON-safe data. `offset` is the clock's. */
export function saveTerms(terms: Terms | undefined, offset: number): SavedTerms {
  if (!terms) return {};
  const fixedDeadline = Math.min(terms.writeDeadline, terms.createDeadline);
  const saved: SavedTerms = {
    tags: terms.tags && [...terms.tags],
    expiresAt: fixedDeadline - offset,
    idleAt: terms.accessDeadline < fixedDeadline ? terms.accessDeadline - offset : undefined,
    endsAt: terms.createDeadline - offset,
    refreshAt: terms.refreshAt - offset,
    options: terms.options && replacing(terms.options, Infinity, null),
  };
  return replacing(saved, Infinity, undefined);
}

export const savedOptions = (saved: SavedTerms | undefined): EntryOptions | undefined =>
  saved?.options && replacing(saved.options, null, Infinity);
