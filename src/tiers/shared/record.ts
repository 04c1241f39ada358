import { checkObject, message, show } from '../../internal/checks';
import { checkSavedTerms, checkTime } from '../../storage/dump';
import type { SavedTerms } from '../../tier';

export const RECORD_FORMAT = 1;

/** An entry as a tier keeps it. */
export interface TierRecord {
  /** The version of this format. */
  readonly format: number;
  /** The user's `version` option. */
  readonly version?: string | number;
  readonly writtenAt: number;
  /** When the loader was called, if a loader made the value. */
  readonly askedAt?: number;
  readonly terms: SavedTerms;
  readonly value: unknown;
}

/** Decodes and checks a record. Throws, naming the key and the fault, unless this release can read it. */
export function openRecord(id: string, decode: () => unknown): TierRecord {
  let fault = 'is corrupt or foreign';
  try {
    const record = decode() as TierRecord;
    checkObject(record, 'a record');
    if (record.format > RECORD_FORMAT) fault = `has format ${record.format}, from a newer release`;
    if (record.format !== RECORD_FORMAT || !('value' in record)) throw new TypeError('unknown format');
    checkTime(record.writtenAt, 'writtenAt');
    checkSavedTerms(record.terms);
    return record;
  } catch (cause) {
    throw new Error(message(`the tier's record of ${show(id)} ${fault}`), { cause });
  }
}
