import { parseArgs } from 'node:util';
import { InputError, quote } from './input-error';
import { type DecimalMark, unitNamed } from './input/duration';
import type { Column, Format } from './input/read';
import { SEPARATORS } from './input/sample';
import { POLICIES, type PolicyName } from './simulation';

export const USAGE = 'rxjs-observable-cache replay FILE [options]';

export const HELP = `Usage: ${USAGE}

Replays your reads through a cache of each policy and size, and prints the hit
rates. Given load times, it also prints how long a read waits.

FILE has one key a line or, with --key, is CSV or TSV. It may be gzipped.
With - or no FILE, standard input is read.

  rxjs-observable-cache replay keys.txt --size 500,2000
  rxjs-observable-cache replay requests.csv --key url --time duration_ms

Options:
  --size N,N,…        The values of maxSize to try (default 100,1000,10000)
  --policy NAME,…     Of ${POLICIES.join(', ')}
                      (default all)
  --key COLUMN        The column of keys: its name, or its number from 1
  --time COLUMN       The column of load times
  --progress          Show progress on standard error (default on a terminal)
  --no-progress       Do not show it
  -h, --help          Show this help
  -v, --version       Show the version

Where the file does not make it plain:
  --lines             Each line is one key, even if it looks like a table
  --separator NAME    comma, semicolon, tab, pipe, or the character itself
  --header            The first row names the columns
  --no-header         The first row is data
  --skip N            Leave out the first N lines
  --decimal MARK      point (1,234.5) or comma (1.234,5)
  --unit UNIT         For load times with none: ns, us, ms, s or min
  --encoding NAME     Such as windows-1251 or shift_jis

The exit code is 0 for a result, and 1 for a fault in the arguments or the file.`;

const text = { type: 'string' } as const;
const flag = { type: 'boolean' } as const;
const OPTIONS = {
  size: text,
  policy: text,
  key: text,
  time: text,
  progress: flag,
  'no-progress': flag,
  help: { ...flag, short: 'h' },
  version: { ...flag, short: 'v' },
  lines: flag,
  separator: text,
  header: flag,
  'no-header': flag,
  skip: text,
  decimal: text,
  unit: text,
  encoding: text,
} as const;

type Values = ReturnType<typeof parseArgs<{ options: typeof OPTIONS }>>['values'];

export interface ReplayOptions {
  sizes: number[];
  policies: PolicyName[];
  format: Format;
  progress: boolean | undefined;
}

export function parseArguments(args: string[]): { values: Values; positionals: string[] } {
  try {
    return parseArgs({ args, options: OPTIONS, allowPositionals: true });
  } catch (error) {
    const [firstSentence] = (error as Error).message.split(/\.\s/);
    throw new InputError(`${firstSentence}. See --help.`);
  }
}

function refuse(option: string, wanted: string, got: string): never {
  throw new InputError(`--${option} takes ${wanted}; got ${quote(got)}`);
}

const toSize = (size: string): number =>
  /^[1-9]\d{0,14}$/.test(size)
    ? Number(size)
    : refuse('size', 'whole numbers from 1, such as 500,2000', size);

const toPolicy = (name: string): PolicyName =>
  POLICIES.find((policy) => policy === name) ?? refuse('policy', `names from ${POLICIES.join(', ')}`, name);

function toColumn(option: string, column: string): Column {
  if (/^\s*0*\s*$/.test(column)) refuse(option, "a column's name, or its number from 1", column);
  return /^\d+$/.test(column) ? Number(column) : column.trim();
}

function toSeparator(name: string): string {
  if (Object.hasOwn(SEPARATORS, name)) return SEPARATORS[name];
  if (name === '\\t') return '\t';
  if (name === 'space') return ' ';
  return /^[\t !#-~]$/.test(name)
    ? name
    : refuse('separator', 'comma, semicolon, tab, pipe or one character', name);
}

function toDecimal(name: string): DecimalMark {
  if (name === 'point' || name === '.') return '.';
  return name === 'comma' || name === ',' ? ',' : refuse('decimal', 'point or comma', name);
}

function toEncoding(name: string): string {
  try {
    return new TextDecoder(name).encoding;
  } catch {
    return refuse('encoding', 'a name such as utf-8, windows-1251 or shift_jis', name);
  }
}

const toUnit = (name: string): string =>
  unitNamed(name) ? name : refuse('unit', 'ns, us, ms, s or min', name);

const toSkip = (count: string): number =>
  /^\d+$/.test(count) ? Number(count) : refuse('skip', 'a number of lines', count);

const NEEDS = {
  time: 'key',
  separator: 'key',
  header: 'key',
  'no-header': 'key',
  decimal: 'time',
  unit: 'time',
} as const;
const CONFLICTS = [
  ['lines', 'key'],
  ['header', 'no-header'],
  ['progress', 'no-progress'],
] as const;

/** An option that would have no effect is a mistake, and the result would not be what the user believes. */
function checkCombination(values: Values): void {
  const has = (option: string): boolean => option in values;
  for (const [option, needed] of Object.entries(NEEDS)) {
    if (has(option) && !has(needed)) throw new InputError(`--${option} needs --${needed} COLUMN`);
  }
  for (const [one, other] of CONFLICTS) {
    if (has(one) && has(other)) throw new InputError(`give --${one} or --${other}, not both`);
  }
  if (has('no-header') && !/^\d+$/.test(`${values.key}${values.time ?? ''}`)) {
    throw new InputError('with --no-header, columns have no names. Give their numbers.');
  }
}

const ifGiven = <T>(value: string | undefined, convert: (value: string) => T): T | undefined =>
  value === undefined ? undefined : convert(value);

const listOf = <T>(list: string, convert: (item: string) => T): T[] => [
  ...new Set(list.split(',').map((item) => convert(item.trim()))),
];

export function toReplayOptions(values: Values): ReplayOptions {
  checkCombination(values);
  return {
    sizes: listOf(values.size ?? '100,1000,10000', toSize),
    policies: listOf(values.policy ?? POLICIES.join(), toPolicy),
    progress: values['no-progress'] ? false : values.progress,
    format: {
      key: ifGiven(values.key, (column) => toColumn('key', column)),
      time: ifGiven(values.time, (column) => toColumn('time', column)),
      lines: values.lines,
      separator: ifGiven(values.separator, toSeparator),
      header: values['no-header'] ? false : values.header,
      skip: ifGiven(values.skip, toSkip),
      decimal: ifGiven(values.decimal, toDecimal),
      unit: ifGiven(values.unit, toUnit),
      encoding: ifGiven(values.encoding, toEncoding),
    },
  };
}
