// Finds the user's columns in the first lines of a table.
import { InputError, lineError, quote } from '../input-error';
import { isMissing, parseDuration } from './duration';
import type { Line } from './lines';
import type { Column, Format } from './read';
import { NO_SEPARATOR } from './rows';
import {
  belowTitles,
  declaredSeparator,
  divide,
  type Sample,
  type SampleRow,
  separatorName,
  SEPARATORS,
  startsWithHeader,
  withColumns,
} from './sample';

export interface Layout {
  separator: string;
  /** The header, or else the first row of data. */
  first: SampleRow;
  hasHeader: boolean;
  /** The lines above it that hold something. */
  titleLines: number[];
  /** The most cells that a row may fill. */
  width: number;
  /** Indexes, from 0. */
  key: number;
  time: number | undefined;
}

type Start = [sample: Sample, first: SampleRow, hasHeader: boolean];

const MOST_COLUMNS_SHOWN = 20;

export const listCells = (cells: string[]): string =>
  cells.slice(0, MOST_COLUMNS_SHOWN).map(quote).join(', ') + (cells.length > MOST_COLUMNS_SHOWN ? ', …' : '');

/** Names differ in case, accents' form and word breaks between one export and the next. */
const fold = (name: string): string =>
  name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/^#|[\s_-]/g, '');

function columnsNamed(name: string, { cells }: SampleRow): number[] {
  const where = (matches: (cell: string) => boolean): number[] =>
    cells.flatMap((cell, index) => (matches(cell) ? [index] : []));
  const exact = where((cell) => cell === name);
  const folded = fold(name);
  return exact.length ? exact : where((cell) => !!cell && fold(cell) === folded);
}

function startByNames(samples: Sample[], names: string[]): Start {
  const headers = samples.flatMap((sample) =>
    sample.rows
      .filter((row) => names.every((name) => columnsNamed(name, row).length))
      .map((row): Start => [sample, row, true]),
  );
  // A title may be the very name of a column.
  const header = headers.find(([, { cells }]) => cells.filter(Boolean).length > 1) ?? headers.at(0);
  if (header) return header;

  const sample = withColumns(samples).at(0) ?? samples[0];
  const closest = sample.rows.find((row) => names.some((name) => columnsNamed(name, row).length));
  const row = closest ?? belowTitles(sample)[0];
  const missing = names.find((name) => !columnsNamed(name, row).length)!;
  const otherFix = /[^ -~]/.test(missing)
    ? ' If the names look garbled, add --encoding, such as --encoding windows-1251.'
    : row.cells.length === 1
      ? ' If that is several columns, add --separator.'
      : '';
  throw lineError(
    row.line,
    `no column is named ${quote(missing)}. The line has ${listCells(row.cells)}. Give one of those, or a number from 1.${otherFix}`,
  );
}

function chooseSeparator(samples: Sample[]): Sample {
  const [best, rival] = withColumns(samples);
  if (!best) return samples[0];
  // Commas and semicolons occur inside cells, but tabs hardly do.
  if (rival?.regularRows === best.regularRows && best.separator !== '\t') {
    const [one, other] = [best, rival].map(({ separator }) => separatorName(separator));
    throw lineError(
      belowTitles(best)[0].line,
      `the columns may be separated by ${one} or by ${other}. Add --separator ${one} or --separator ${other}.`,
    );
  }
  return best;
}

function startByNumbers(samples: Sample[], { time, header }: Format): Start {
  const sample = chooseSeparator(samples);
  const rows = belowTitles(sample);
  const [first] = rows;
  const timeCell = typeof time === 'number' ? first.cells.at(time - 1) : undefined;
  const byTime =
    timeCell && !isMissing(timeCell) ? !parseDuration(timeCell) && /^\p{L}/u.test(timeCell) : undefined;
  const hasHeader = header ?? byTime ?? startsWithHeader(rows);
  if (hasHeader === undefined) {
    throw lineError(
      first.line,
      `${listCells(first.cells)} may be a header or data. Add --header or --no-header.`,
    );
  }
  // With no header below it, a row that has only its key filled in is data.
  const firstData = sample.rows.find(({ cells }) => cells.length >= sample.width)!;
  return [sample, hasHeader ? first : firstData, hasHeader];
}

function indexOf(column: Column, option: string, row: SampleRow): number {
  if (typeof column === 'number') {
    if (column <= row.cells.length) return column - 1;
    throw lineError(
      row.line,
      `there is no column ${column} for ${option}. The line has ${listCells(row.cells)}. Give a lower number, or add --separator.`,
    );
  }
  const [index, twin] = columnsNamed(column, row);
  if (twin === undefined) return index;
  throw lineError(
    row.line,
    `columns ${index + 1} and ${twin + 1} are both named ${quote(column)}. Give ${option} a number.`,
  );
}

/** The layout of the table that starts with these lines; `undefined` if they are empty. */
export function findLayout(head: Line[], format: Format): Layout | undefined {
  const declared = declaredSeparator(head);
  const known = format.separator ?? declared;
  const lines = head.slice(declared ? 1 : 0);
  const separators = known ? [known] : [NO_SEPARATOR, ...Object.values(SEPARATORS)];
  const samples = separators.map((separator) => divide(lines, separator)).filter(({ rows }) => rows.length);
  if (!samples.length) return undefined;
  if (/^\s*(\[\s*)?\{\s*"|^<(\?xml|!doctype|html|table)/i.test(lines[0].text)) {
    throw lineError(
      lines[0].number,
      'this is JSON, XML or HTML, and --key needs CSV or TSV. Export it as CSV.',
    );
  }

  const names = [format.key, format.time].filter((column) => typeof column === 'string');
  const [sample, first, hasHeader] = names.length
    ? startByNames(samples, names)
    : startByNumbers(samples, format);
  const key = indexOf(format.key!, '--key', first);
  const time = format.time === undefined ? undefined : indexOf(format.time, '--time', first);
  if (key === time) throw new InputError(`--key and --time both mean column ${key + 1}. Give each its own.`);
  return {
    separator: sample.separator,
    first,
    hasHeader,
    titleLines: sample.rows.map(({ line }) => line).filter((line) => line < first.line),
    width: hasHeader ? first.cells.length : sample.width,
    key,
    time,
  };
}
