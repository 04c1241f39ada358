/** In milliseconds. A terminal's one line is rewritten; a log gains a line each time. */
const TERMINAL_INTERVAL = 500;
const LOG_INTERVAL = 2000;

const ERASE_LINE = '\r\x1b[K';

type Output = Pick<NodeJS.WriteStream, 'isTTY' | 'write'>;

/** Says how far a long replay has come. A short one shows nothing. */
export class Progress {
  readonly #output: Output;
  readonly #rewrites: boolean;
  #lastShown = Date.now();
  #needsErasing = false;

  constructor(output: Output) {
    this.#output = output;
    this.#rewrites = output.isTTY && process.env.TERM !== 'dumb';
  }

  update(reads: number, share: number | undefined): void {
    if (Date.now() - this.#lastShown < (this.#rewrites ? TERMINAL_INTERVAL : LOG_INTERVAL)) return;
    this.#lastShown = Date.now();
    const text = `${reads.toLocaleString('en')} reads${share === undefined ? '' : `, ${Math.floor(100 * share)}%`}…`;
    this.#output.write(this.#rewrites ? ERASE_LINE + text : `${text}\n`);
    this.#needsErasing = this.#rewrites;
  }

  end(): void {
    if (this.#needsErasing) this.#output.write(ERASE_LINE);
  }
}
