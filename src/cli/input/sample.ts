// What the first lines of a file suggest: how they are separated, and whether one of them is a header.
import { parseDuration } from './duration';
import type { Line } from './lines';
import { cellText, sampleRows } from './rows';

export const SEPARATORS: Record<string, string> = { tab: '\t', semicolon: ';', comma: ',', pipe: '|' };

export const separatorName = (separator: string): string =>
  Object.keys(SEPARATORS).find((name) => SEPARATORS[name] === separator) ?? JSON.stringify(separator);

export interface SampleRow {
  line: number;
  cells: string[];
}

/** The first lines, as one separator would divide them. */
export interface Sample {
  separator: string;
  rows: SampleRow[];
  /** The commonest number of cells in a row. */
  width: number;
  /** How many rows have that many. */
  regularRows: number;
}

export function divide(lines: Line[], separator: string): Sample {
  const rows = sampleRows(lines, separator).map(({ line, cells }) => ({ line, cells: cells.map(cellText) }));
  const sample = { separator, rows, width: 1, regularRows: 0 };
  const counts = new Map<number, number>();
  for (const { cells } of rows) {
    const count = (counts.get(cells.length) ?? 0) + 1;
    counts.set(cells.length, count);
    // On a tie the later width wins, since titles come first.
    if (count >= sample.regularRows) Object.assign(sample, { width: cells.length, regularRows: count });
  }
  return sample;
}

/** Excel's way to name the separator: a first line such as `sep=;`, which it pads when it saves the file again. */
export function declaredSeparator([first]: Line[]): string | undefined {
  return /^"?sep=([\t -~])"?[,;\t ]*$/i.exec(first?.text ?? '')?.[1];
}

/** The samples that have columns, the most regular first. */
export const withColumns = (samples: Sample[]): Sample[] =>
  samples.filter(({ width }) => width > 1).sort((a, b) => b.regularRows - a.regularRows);

/** The rows from the first that is no title: a title is a comment, is short of cells, or fills only one. */
export function belowTitles({ rows, width }: Sample): SampleRow[] {
  const isTitle = ({ cells }: SampleRow): boolean =>
    cells.length < width || (width > 1 && cells.filter(Boolean).length === 1);
  const first = rows.findIndex((row) => !isTitle(row));
  return rows.slice(Math.max(first, 0));
}

const USUAL_HEADER = /^((cache|request)[ _-]?)?(keys?|id|url|uri|path)$/i;

const isNumeric = (cell = ''): boolean => /^[-+]?\d[\d\s.,:/TZ+-]*$/.test(cell) || !!parseDuration(cell);

/** Whether the first row is a header; `undefined` if nothing shows it either way. */
export function startsWithHeader([first, ...rest]: SampleRow[]): boolean | undefined {
  const below = (column: number): string[] => rest.map(({ cells }) => cells[column]).filter(Boolean);
  if (first.cells.some(isNumeric)) return false;
  if (first.cells.some((cell, column) => below(column).includes(cell))) return false;
  const namesNumbers = (cell: string, column: number): boolean =>
    /^\p{L}/u.test(cell) && below(column).length > 0 && below(column).every(isNumeric);
  if (first.cells.some(namesNumbers)) return true;
  return first.cells.some((cell) => USUAL_HEADER.test(cell)) ? true : undefined;
}
