import { createReadStream, statSync } from 'node:fs';
import type { Readable } from 'node:stream';
import { InputError } from '../input-error';
import { type Line, type Lines, readLines } from './lines';
import { checkIsList, listReads } from './list-reads';
import { peek } from './peek';
import type { Format, Notes, Read } from './read';
import { tableReads } from './table-reads';
import { readText } from './text';

export const STANDARD_INPUT = '-';

/** A table's layout is judged from its first lines: this many, or fewer if they are long. */
const SAMPLE_LINES = 200;
const SAMPLE_BYTES = 2 ** 18;

const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file',
  ENOTDIR: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission denied',
  EBUSY: 'another program has locked it',
  Z_BUF_ERROR: 'its gzip data is cut short',
  Z_DATA_ERROR: 'its gzip data is damaged',
};

async function* fromFirstText(lines: Lines): Lines {
  let started = false;
  for await (const batch of lines) {
    const first: number = started ? 0 : batch.findIndex(({ text }) => text.trim());
    started = first >= 0;
    if (started) yield batch.slice(first);
  }
}

/** The same first lines, however the file's bytes happened to arrive. */
async function peekLines(lines: Lines): Promise<[head: Line[], whole: Lines]> {
  const sizeOf = ({ text }: Line): number => Math.max(text.length / SAMPLE_BYTES, 1 / SAMPLE_LINES);
  const [batches, whole] = await peek(lines, 1, (batch) =>
    batch.reduce((sum, line) => sum + sizeOf(line), 0),
  );
  const head: Line[] = [];
  let size = 0;
  for (const line of batches.flat()) {
    if (size >= 1) break;
    head.push(line);
    size += sizeOf(line);
  }
  return [head, whole];
}

/** A file of reads, or standard input. It is streamed, once. */
export class Source {
  readonly name: string;
  /** Complete once the last read has been taken. */
  readonly notes: Notes = [];
  readonly #path: string;
  readonly #format: Format;
  #bytesRead = 0;
  #size = 0;

  constructor(path: string, format: Format) {
    this.name = path === STANDARD_INPUT ? 'standard input' : path;
    this.#path = path;
    this.#format = format;
  }

  /** From 0 to 1; `undefined` for a pipe, whose length is not known. */
  get shareRead(): number | undefined {
    return this.#size ? Math.min(1, this.#bytesRead / this.#size) : undefined;
  }

  async *reads(): AsyncIterable<Read[]> {
    const format = this.#format;
    let stream: Readable | undefined;
    try {
      stream = this.#open();
      const text = readText(this.#counted(stream), format.encoding);
      const [head, lines] = await peekLines(fromFirstText(readLines(text, format.skip)));
      if (format.key !== undefined) {
        yield* tableReads(head, lines, format, this.notes);
      } else {
        if (!format.lines) checkIsList(head, this.notes);
        yield* listReads(lines, this.notes);
      }
    } catch (error) {
      const { code = '', syscall, message } = error as NodeJS.ErrnoException;
      if (!(error instanceof InputError || syscall || code in REASONS)) throw error;
      throw new InputError(`cannot read ${this.name}: ${REASONS[code] ?? message}`);
    } finally {
      stream?.destroy();
    }
  }

  #open(): Readable {
    if (this.#path === STANDARD_INPUT) return process.stdin;
    this.#size = statSync(this.#path).size;
    return createReadStream(this.#path);
  }

  async *#counted(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
    for await (const chunk of chunks) {
      this.#bytesRead += chunk.length;
      yield chunk;
    }
  }
}
