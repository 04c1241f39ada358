import { InputError, lineError, quote } from '../input-error';
import { type DecimalMark, type Duration, isMissing, parseDuration, unitNamed } from './duration';
import { type Notes, type Read, Tally } from './read';

interface Cell {
  key: string;
  line: number;
  text: string;
  duration: Duration | undefined;
}

const MARK_NAMES = { '.': 'point', ',': 'comma' };

/** How many reads may wait for a later line to show what `1,234` means. */
const MOST_HELD = 10_000;

/** Turns a column of cells into milliseconds. The whole column has one decimal mark, which its cells may reveal. */
export class LoadTimes {
  readonly #unit: string | undefined;
  #decimal: DecimalMark | undefined;
  /** What settled the decimal mark, for a message. */
  #decimalSource = '--decimal';
  /** The reads since the first cell that cannot be read without knowing the mark. */
  #held: Cell[] = [];
  #sum = 0;
  #count = 0;
  readonly #missing = new Tally();
  readonly #unitless = new Tally();

  constructor(unit: string | undefined, decimal: DecimalMark | undefined) {
    this.#unit = unit;
    this.#decimal = decimal;
  }

  /** Takes one row, and gives the reads that are now settled, in the file's order. */
  add(key: string, text: string, line: number): Read[] {
    const cell = { key, line, text, duration: parseDuration(text) };
    if (!cell.duration && !isMissing(text)) {
      const isFirst = !this.#count && !this.#held.length;
      const headerFix = isFirst ? ' If the data starts lower down, add --skip N.' : '';
      throw lineError(
        line,
        `${quote(text)} is not a load time. Write a number from 0, such as 12.5 or 40 ms, or choose another column with --time.${headerFix}`,
      );
    }
    const { '.': byPoint, ',': byComma } = cell.duration?.amounts ?? {};
    if (byPoint !== byComma && (byPoint === undefined || byComma === undefined)) {
      this.#settleDecimal(byPoint === undefined ? ',' : '.', cell);
    }
    this.#held.push(cell);
    if (this.#decimal || (this.#held.length === 1 && byPoint === byComma)) {
      return this.#held.splice(0).map((settled) => ({ key: settled.key, loadTime: this.#timeOf(settled) }));
    }
    if (this.#held.length > MOST_HELD) throw this.#ambiguity();
    return [];
  }

  /** Call it after the last row. */
  finish(notes: Notes): void {
    if (this.#held.length) throw this.#ambiguity();
    if (this.#missing.count && !this.#count) {
      throw new InputError('no row has a load time. Choose another column with --time.');
    }
    this.#missing.report(notes, 'no load time, so the mean of those above was used');
    this.#unitless.report(notes, 'a load time with no unit, taken as milliseconds. --unit names another');
  }

  #settleDecimal(mark: DecimalMark, { line, text }: Cell): void {
    if (!this.#decimal) {
      this.#decimal = mark;
      this.#decimalSource = `${quote(text)} on line ${line}`;
    } else if (this.#decimal !== mark) {
      throw lineError(
        line,
        `${quote(text)} needs a decimal ${MARK_NAMES[mark]}, but ${this.#decimalSource} says ${MARK_NAMES[this.#decimal]}. Use one decimal mark throughout.`,
      );
    }
  }

  #timeOf({ duration, line }: Cell): number {
    if (!duration) {
      this.#missing.add(line);
      return this.#count && this.#sum / this.#count;
    }
    if (!duration.unit && !this.#unit) this.#unitless.add(line);
    const time =
      duration.amounts[this.#decimal ?? '.']! * (duration.unit ?? (this.#unit ? unitNamed(this.#unit)! : 1));
    this.#sum += time;
    this.#count++;
    return time;
  }

  #ambiguity(): InputError {
    const [{ line, text, duration }] = this.#held;
    const { '.': byPoint, ',': byComma } = duration!.amounts;
    return lineError(
      line,
      `${quote(text)} may be ${byPoint} or ${byComma}. Add --decimal point for the first, or --decimal comma for the second.`,
    );
  }
}
