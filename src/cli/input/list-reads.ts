import { lineError } from '../input-error';
import { Keys } from './keys';
import { listCells } from './layout';
import type { Line, Lines } from './lines';
import type { Notes, Read } from './read';
import { belowTitles, declaredSeparator, divide, SEPARATORS, startsWithHeader, withColumns } from './sample';

const FIX =
  'Choose the column of keys with --key NAME or --key NUMBER, or add --lines if each line is one key.';

/** Keys may contain commas, so only a header or a `sep=` line stops the replay. Regular columns earn a note. */
export function checkIsList(head: Line[], notes: Notes): void {
  if (declaredSeparator(head)) throw lineError(head[0].number, `"sep=" starts a table. ${FIX}`);
  const samples = withColumns(Object.values(SEPARATORS).map((separator) => divide(head, separator)));
  for (const sample of samples) {
    const rows = belowTitles(sample);
    if (rows.length < 2 || rows.some(({ cells }) => cells.length !== sample.width)) continue;
    if (startsWithHeader(rows)) {
      throw lineError(rows[0].line, `${listCells(rows[0].cells)} looks like the header of a table. ${FIX}`);
    }
    notes.push(`each whole line was read as one key, though the file may be a table. ${FIX}`);
    return;
  }
}

/** Streams the reads of a file with one key a line. */
export async function* listReads(lines: Lines, notes: Notes): AsyncIterable<Read[]> {
  const keys = new Keys();
  for await (const batch of lines) {
    yield batch.map(({ text, number }) => ({ key: keys.from(text, number) })).filter(({ key }) => key);
  }
  keys.finish(notes);
}
