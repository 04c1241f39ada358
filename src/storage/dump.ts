import { checkArray, checkObject, checkOptions, checkTags, message, numeric, show } from '../internal/checks';
import { checkEntry } from '../options';
import type { SavedTerms } from '../tier';
import { savedOptions } from './saved-terms';

/** One entry of a dump. */
export interface DumpEntry<K, V> extends SavedTerms {
  /** The key, as it was given. */
  key: K;
  /** The value, through `clone` if that is set. */
  value: V;
  /** Marks the value `undefined`, which JSON drops. */
  blank?: true;
}

/** The contents of a cache as plain data: JSON-safe if its keys and values are. */
export interface CacheDump<K, V> {
  /** The version of this format. */
  version: number;
  /** The number of entries, by which a truncated dump is noticed. */
  size: number;
  /** From next to be evicted to last. */
  entries: DumpEntry<K, V>[];
}

const DUMP_VERSION = 1;

export function toDump<K, V>(pairs: [K, V][], terms: SavedTerms[]): CacheDump<K, V> {
  const entries = pairs.map(([key, value], i) => ({
    key,
    value,
    ...terms[i],
    ...(value === undefined && { blank: true as const }),
  }));
  return { version: DUMP_VERSION, size: entries.length, entries };
}

export const checkTime = /* @__PURE__ */ numeric('a finite number', Number.isFinite);
const TERMS_CHECKS = {
  tags: checkTags,
  expiresAt: checkTime,
  idleAt: checkTime,
  endsAt: checkTime,
  refreshAt: checkTime,
  options: checkObject,
};

/** Throws unless `saved` is sound, and has nothing else in it. */
export function checkSavedTerms(saved: SavedTerms): void {
  checkOptions(saved, TERMS_CHECKS);
  checkEntry(savedOptions(saved));
}

/** Throws, naming the fault, unless the whole dump is sound. */
export function checkDump<K, V>(dump: CacheDump<K, V>): void {
  checkObject(dump, 'a dump');
  const { version, size, entries } = dump;
  if (version !== DUMP_VERSION) {
    const fault = version > DUMP_VERSION ? 'is newer than this release reads' : 'is not valid';
    throw new RangeError(message(`the dump's version, ${show(version)}, ${fault}`));
  }
  checkArray(entries, "the dump's entries");
  if (size !== entries.length) {
    throw new RangeError(message(`the dump is truncated: it has ${entries.length} of ${show(size)} entries`));
  }
  for (const [index, entry] of entries.entries()) {
    try {
      checkObject(entry, 'it');
      const { key: _key, value: _value, blank, ...saved } = entry;
      if (!('key' in entry && (blank || 'value' in entry))) throw new Error(message('no key or no value'));
      checkSavedTerms(saved);
    } catch (fault) {
      throw new TypeError(
        (fault as Error).message.replace(':', `: the dump's entry ${index} is malformed:`),
        { cause: fault },
      );
    }
  }
}
