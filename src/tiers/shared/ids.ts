// Ids and signals that the tier makes up. No key has one: `structuralKey` writes neither mark.

const SIDE_MARK = '~|';
const FRUITLESS_MARK = '~!';

/**
 * Where a key's record goes while its usual place holds one of another `version`. The id names that record's serial,
 * so whatever removes or replaces it, in any release, also puts the side record out of reach.
 */
export const sideId = (id: string, serial: number, version: unknown): string =>
  SIDE_MARK + JSON.stringify([id, serial, version]);

/** What all the side ids of a key begin with. */
export const sidePrefix = (id: string): string => `${SIDE_MARK}[${JSON.stringify(id)},`;

/** Says that a load gave nothing to share. A release that does not know it takes it for a key that nobody waits for. */
export const fruitlessSignal = (id: string): string => FRUITLESS_MARK + id;

export function readSignal(signal: string): { id: string; fruitless: boolean } {
  const fruitless = signal.startsWith(FRUITLESS_MARK);
  return { id: fruitless ? signal.slice(FRUITLESS_MARK.length) : signal, fruitless };
}
