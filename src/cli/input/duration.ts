// How one load time may be written.

export type DecimalMark = '.' | ',';

/** Milliseconds in each unit. */
const UNITS: [name: RegExp, milliseconds: number][] = [
  [/^(ns|nsecs?|nanos|nanoseconds?)$/, 1e-6],
  [/^([uµμ]s|[uµμ]secs?|micros|microseconds?)$/, 1e-3],
  [/^(ms|msecs?|millis|milliseconds?)$/, 1],
  [/^(s|secs?|seconds?)$/, 1000],
  [/^(mins?|minutes?)$/, 60_000],
];

export const unitNamed = (name: string): number | undefined =>
  UNITS.find(([pattern]) => pattern.test(name.toLowerCase()))?.[1];

/** The unit that ends a column's name, as in `time (s)`, `load_ms` or `durationMs`. */
export function unitInHeader(name: string): string | undefined {
  const words = name.replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2').match(/\p{L}+/gu) ?? [];
  const last = words.at(-1) ?? '';
  // In `latency_min`, the word is more likely a minimum.
  if (/^min$/i.test(last) && !/[)\]]$/.test(name)) return undefined;
  return unitNamed(last) ? last : undefined;
}

export interface Duration {
  /** The number under each decimal mark; `undefined` where it cannot be written so. */
  amounts: Record<DecimalMark, number | undefined>;
  /** In milliseconds, if the cell names one. */
  unit?: number;
}

/** Digits in groups of three, or the Indian way, then a fraction and an exponent. */
const numberPattern = (decimal: string, group: string): RegExp =>
  new RegExp(
    `^(\\d*|[1-9]\\d{0,2}([${group}\\s'’])(?:\\d{2,3}\\2)*\\d{3})(?:[${decimal}](\\d*))?(e[+-]?\\d+)?$`,
    'i',
  );
const NUMBER = { '.': numberPattern('.', ','), ',': numberPattern(',', '.') };
const AMOUNT_AND_UNIT = /^\+?([.,]?\d.*?)\s*(?:(\p{L}+)\.?)?$/u;
const CLOCK = /^(\d+):([0-5]\d):([0-5]\d)(?:[.,](\d+))?$/;
const LONGEST_DURATION = 64;

function amountOf(text: string, decimal: DecimalMark): number | undefined {
  const match = NUMBER[decimal].exec(text);
  if (!match) return undefined;
  const [, whole, , fraction = '', exponent = ''] = match;
  const amount = Number(`0${whole.replace(/\D/g, '')}.${fraction}${exponent}`);
  return Number.isFinite(amount) ? amount : undefined;
}

const eitherWay = (amount: number): Duration['amounts'] => ({ '.': amount, ',': amount });

/** Reads `12`, `1.5 s`, `1 234,5ms`, `1.2E+03` or `00:00:01.250`. */
export function parseDuration(text: string): Duration | undefined {
  if (text.length > LONGEST_DURATION) return undefined;
  if (/^\d+$/.test(text)) return { amounts: eitherWay(Number(text)) };
  const clock = CLOCK.exec(text);
  if (clock) {
    const [, hours, minutes, seconds, fraction = ''] = clock;
    const amount = 3600 * Number(hours) + 60 * Number(minutes) + Number(`${seconds}.${fraction}`);
    return { amounts: eitherWay(amount), unit: 1000 };
  }
  // A spreadsheet marks a number that it holds as text with an apostrophe or a formula.
  const [, amount, unitName] =
    AMOUNT_AND_UNIT.exec(text.normalize('NFKC').replace(/^'|^="(.*)"$/, '$1')) ?? [];
  if (!amount) return undefined;
  const unit = unitName ? unitNamed(unitName) : undefined;
  if (unitName && !unit) return undefined;
  const amounts = { '.': amountOf(amount, '.'), ',': amountOf(amount, ',') };
  return (amounts['.'] ?? amounts[',']) === undefined ? undefined : { amounts, unit };
}

/** Whether a cell says that there is no value, as logs, databases and spreadsheets do. */
export const isMissing = (text: string): boolean => /^(|[-–—]|#?n\/?a|null|none|nan|\\N)$/i.test(text);
