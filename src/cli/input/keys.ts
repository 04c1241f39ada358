import { isUtf8 } from 'node:buffer';
import { createHash } from 'node:crypto';
import { type Notes, Tally } from './read';
import { cellText } from './rows';
import type { RawText } from './text';

const LONGEST_KEY = 200;

/** Turns cells or lines into keys. */
export class Keys {
  readonly #notUtf8 = new Tally();

  /** Empty if there is no key. A long one is replaced by its digest, so that memory depends on the sizes alone. */
  from(raw: RawText, line: number): string {
    const key = cellText(raw);
    if (/[\x80-\xff]/.test(raw) && !isUtf8(Buffer.from(raw, 'latin1'))) this.#notUtf8.add(line);
    return key.length > LONGEST_KEY ? createHash('sha256').update(key).digest('base64') : key;
  }

  /** Call it after the last row. */
  finish(notes: Notes): void {
    this.#notUtf8.report(notes, 'a key that is not UTF-8, read as windows-1252. --encoding names another');
  }
}
