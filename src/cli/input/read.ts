import type { DecimalMark } from './duration';

/** One call of `get`. */
export interface Read {
  key: string;
  /** What a miss would take, in milliseconds; `undefined` if the file has no load times. */
  loadTime?: number;
}

/** A column's name, or its number from 1. */
export type Column = string | number;

/** What the user says about a file. Whatever is left out is taken from the file. */
export interface Format {
  key?: Column;
  time?: Column;
  /** Every line is a key, even if the file looks like a table. */
  lines?: boolean;
  separator?: string;
  header?: boolean;
  skip?: number;
  decimal?: DecimalMark;
  unit?: string;
  encoding?: string;
}

/** What was assumed or left out while reading, for the user to check. */
export type Notes = string[];

/** Counts the lines that deserve the same note. */
export class Tally {
  count = 0;
  #firstLine = 0;

  add(line: number): void {
    if (this.count++ === 0) this.#firstLine = line;
  }

  report(notes: Notes, what: string): void {
    if (!this.count) return;
    const others = this.count > 1 ? ` and ${(this.count - 1).toLocaleString('en')} more` : '';
    notes.push(`line ${this.#firstLine}${others}: ${what}.`);
  }
}
