import { InputError, lineError, quote } from '../input-error';
import { unitInHeader } from './duration';
import { Keys } from './keys';
import { findLayout, type Layout } from './layout';
import type { Line, Lines } from './lines';
import { LoadTimes } from './load-times';
import { type Format, type Notes, type Read, Tally } from './read';
import { cellText, isBlank, NO_SEPARATOR, readRows, type Row } from './rows';
import { separatorName } from './sample';
import type { RawText } from './text';

function describe({ separator, first, hasHeader, key, time }: Layout): string {
  const column = (index: number): string =>
    `column ${index + 1}${hasHeader ? ` (${quote(first.cells[index])})` : ''}`;
  return [
    `keys from ${column(key)}`,
    time !== undefined && `load times from ${column(time)}`,
    separator !== NO_SEPARATOR && `separated by ${separatorName(separator)}`,
    hasHeader ? `header on line ${first.line}.` : 'no header.',
  ]
    .filter(Boolean)
    .join('; ');
}

/** A row with cells to spare, or too few, would put the wrong text in the user's columns. */
function checkWidth({ line, cells }: Row, { width, key, time = 0, separator }: Layout): void {
  if (cells.length === width) return;
  const counts = `it has ${cells.length} ${cells.length === 1 ? 'cell' : 'cells'} where the table has ${width}`;
  if (!cells.slice(width).every(isBlank)) {
    throw lineError(line, `${counts}. Put quotes around a cell that contains a ${separatorName(separator)}.`);
  }
  if (cells.length === 1 || cells.length <= Math.max(key, time)) {
    throw lineError(
      line,
      `${counts}, starting with ${quote(cellText(cells[0]))}. Complete the row, or delete it.`,
    );
  }
}

/** A quote that opens one key and closes another, lines below, would swallow the rows between them. */
function checkKey(cell: RawText, line: number): void {
  if (!cell.trim().includes('\n')) return;
  throw lineError(
    line,
    `the key ${quote(cellText(cell))} runs over several lines. Close its quote on the same line.`,
  );
}

const TOTAL = /^(grand )?(totals?|sum|average):?$/i;

/** Streams the reads of a CSV or TSV file. `head` repeats the first of `lines`. */
export async function* tableReads(
  head: Line[],
  lines: Lines,
  format: Format,
  notes: Notes,
): AsyncIterable<Read[]> {
  const layout = findLayout(head, format);
  if (!layout) return;
  const { first, hasHeader, width, time } = layout;
  const unit = format.unit ?? (hasHeader && time !== undefined ? unitInHeader(first.cells[time]) : undefined);
  const loadTimes = new LoadTimes(unit, format.decimal);
  const keys = new Keys();
  const titles = new Tally();
  const keyless = new Tally();
  for (const line of layout.titleLines) titles.add(line);

  // Files that were joined repeat their header. In one column, though, the same word may be a key.
  const isHeader = ({ line, cells }: Row): boolean =>
    hasHeader &&
    (line === first.line || (width > 1 && first.cells.every((name, i) => name === cellText(cells[i]))));
  const isComment = ({ cells }: Row): boolean => cells.length < width && cells[0].startsWith('#');

  let last: Row | undefined;
  for await (const rows of readRows(lines, layout.separator, first.line)) {
    const reads: Read[] = [];
    for (const row of rows) {
      if (isHeader(row)) continue;
      if (isComment(row)) {
        titles.add(row.line);
        continue;
      }
      checkWidth(row, layout);
      const key = keys.from(row.cells[layout.key], row.line);
      if (!key) {
        keyless.add(row.line);
        continue;
      }
      checkKey(row.cells[layout.key], row.line);
      if (time === undefined) reads.push({ key: key });
      else reads.push(...loadTimes.add(key, cellText(row.cells[time]), row.line));
      last = row;
    }
    yield reads;
  }

  if (keyless.count && !last) {
    throw new InputError(`column ${layout.key + 1} is empty in every row. Choose another with --key.`);
  }
  notes.push(describe(layout));
  titles.report(notes, 'left out as a title or comment');
  keyless.report(notes, 'left out for having no key');
  if (last && TOTAL.test(cellText(last.cells[0]))) {
    notes.push(`line ${last.line}: counted as a read. If it is a total, delete it.`);
  }
  keys.finish(notes);
  loadTimes.finish(notes);
}
