import { type InputError, lineError } from '../input-error';
import { NOT_TEXT, type RawText } from './text';

export interface Line {
  /** From 1, as an editor shows it. */
  number: number;
  text: RawText;
}

/** Lines travel in batches, since a promise for each would cost more than its replay. */
export type Lines = AsyncIterable<Line[]>;

/** In bytes. Without a limit, a file with no line ends would be held whole. */
export const LONGEST_LINE = 2 ** 20;

const BYTE_ORDER_MARK = '\xef\xbb\xbf';
const DOS_END_MARK = '\x1a';

const tooLong = (line: number): InputError =>
  lineError(line, 'it is longer than 1 MB. Put each key or row on a line of its own.');

function toLine(number: number, text: RawText): Line {
  if (text.length > LONGEST_LINE) throw tooLong(number);
  // Files that were joined have these marks in the middle too.
  while (text.startsWith(BYTE_ORDER_MARK)) text = text.slice(BYTE_ORDER_MARK.length);
  if (text.endsWith(DOS_END_MARK)) text = text.slice(0, -1);
  return { number, text };
}

/** Cuts text at LF, CRLF or CR, and leaves out the first `skip` lines. */
export async function* readLines(texts: AsyncIterable<RawText>, skip = 0): Lines {
  let count = 0;
  let unfinished = '';
  let endedInCr = false;
  for await (const text of texts) {
    if (!text) continue;
    const pieces = text.slice(endedInCr && text.startsWith('\n') ? 1 : 0).split(/\r\n?|\n/);
    endedInCr = text.endsWith('\r');
    if (text.includes('\0')) {
      const line = count + 1 + pieces.findIndex((piece) => piece.includes('\0'));
      throw lineError(line, `${NOT_TEXT}, since it has a zero byte. Save it as UTF-8.`);
    }
    pieces[0] = unfinished + pieces[0];
    unfinished = pieces.pop()!;
    yield pieces.map((piece) => toLine(++count, piece)).filter(({ number }) => number > skip);
    if (unfinished.length > LONGEST_LINE) throw tooLong(count + 1);
  }
  if (unfinished && count >= skip) yield [toLine(count + 1, unfinished)];
}
