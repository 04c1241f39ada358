import { type CsvError, type Options, parse } from 'csv-parse';
import { parse as parseWhole } from 'csv-parse/sync';
import { lineError } from '../input-error';
import { type Line, type Lines, LONGEST_LINE } from './lines';
import { decode, type RawText } from './text';

export interface Row {
  /** The line on which it starts. */
  line: number;
  cells: RawText[];
}

/** The separator of a table with one column. No line has it. */
export const NO_SEPARATOR = '\0';

export const cellText = (cell: RawText = ''): string => decode(cell).trim();

export const isBlank = (cell: RawText): boolean => !/[!-~]/.test(cell) && !cellText(cell);

const dialect = (separator: string): Options => ({
  delimiter: separator,
  record_delimiter: '\n',
  // Padding must not hide the quote that follows it. `rtrim` would take bytes from inside UTF-8 characters.
  ltrim: true,
  relax_column_count: true,
  // A quote inside a cell, as in 5" disk, is part of it.
  relax_quotes: true,
});

/** The parser leaves the quotes on a cell if padding follows them. */
const unquotePadded = (cell: RawText): RawText =>
  cell.startsWith('"') && cell.endsWith(' ') ? cell.replace(/^"(.*)" +$/s, '$1') : cell;

const toBytes = (lines: Line[]): Buffer => Buffer.from(lines.map(({ text }) => `${text}\n`).join(''));

/** The rows of a file's first lines, if they were separated so. Empty rows, and what cannot be parsed, are left out. */
export function sampleRows(lines: Line[], separator: string): Row[] {
  const rows: Row[] = [];
  for (let start = 0; start < lines.length;) {
    const parsed: Row[] = [];
    const first = start;
    try {
      parseWhole(toBytes(lines.slice(first)), {
        ...dialect(separator),
        on_record: (cells, info) => {
          parsed.push({ line: lines[start].number, cells: cells.map(unquotePadded) });
          start = first + info.lines;
          return null;
        },
      });
      start = lines.length;
    } catch {
      // A quote is still open where the sample ends. If that is a fault, `readRows` reports it.
      start++;
    }
    rows.push(...parsed);
  }
  return rows.filter(({ cells }) => !cells.every(isBlank));
}

const OPEN_QUOTE =
  'a quote opens and is never closed. Close it, or put the cell in quotes and double those inside it.';

/** Streams the rows that are not empty, from line `from` on. */
export async function* readRows(lines: Lines, separator: string, from: number): AsyncIterable<Row[]> {
  let rows: Row[] = [];
  let nextLine = from;
  let bytesWithNoRow = 0;
  const parser = parse({
    ...dialect(separator),
    on_record: (cells, info) => {
      if (!cells.every(isBlank)) rows.push({ line: nextLine, cells: cells.map(unquotePadded) });
      nextLine = from + info.lines;
      bytesWithNoRow = 0;
      return null;
    },
  });
  // Failures come through the callbacks of `write` and `end`.
  parser.on('error', () => {});
  const feed = async (bytes?: Buffer): Promise<Row[]> => {
    const error = await new Promise((done) => (bytes ? parser.write(bytes, done) : parser.end(done)));
    if (error) {
      const { code, message } = error as CsvError;
      throw lineError(nextLine, code === 'CSV_QUOTE_NOT_CLOSED' ? OPEN_QUOTE : message);
    }
    const parsed = rows;
    rows = [];
    return parsed;
  };

  for await (const batch of lines) {
    const bytes = toBytes(batch.filter(({ number }) => number >= from));
    bytesWithNoRow += bytes.length;
    yield await feed(bytes);
    // The parser looks a few bytes ahead, so it may still hold one whole line beside the next.
    if (bytesWithNoRow > 2 * LONGEST_LINE) throw lineError(nextLine, OPEN_QUOTE);
  }
  yield await feed();
}
