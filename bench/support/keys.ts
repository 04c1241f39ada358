import { createReadStream } from 'node:fs';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';

/** A fault of the user's input, to be shown as one line. */
export class InputError extends Error {}

type Chunks = AsyncIterable<Buffer>;

/** Shows the first bytes of a stream, without taking them out of it. */
async function peek(chunks: Chunks): Promise<[head: Buffer, whole: Chunks]> {
  const iterator = chunks[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  for (let next; head.length < 4 && !(next = await iterator.next()).done;)
    head = Buffer.concat([head, next.value]);
  async function* whole(): Chunks {
    yield head;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return [head, whole()];
}

/** UTF-16, by its mark or by the zero bytes of its line ends; `undefined` for the byte-wise encodings. */
function utf16Of(head: Buffer): string | undefined {
  const mark = head.toString('hex', 0, 2);
  if (mark === 'fffe' || mark === 'feff') return mark === 'fffe' ? 'utf-16le' : 'utf-16be';
  const zero = head.indexOf(0);
  return zero < 0 ? undefined : zero % 2 ? 'utf-16le' : 'utf-16be';
}

async function* decode(chunks: Chunks): AsyncIterable<string> {
  const [head, whole] = await peek(chunks);
  const encoding = utf16Of(head);
  if (encoding) {
    const decoder = new TextDecoder(encoding, { fatal: true });
    for await (const chunk of whole) yield decoder.decode(chunk, { stream: true });
    yield decoder.decode();
  } else {
    // Keys are only compared, so one character a byte tells them apart in UTF-8 and in any code page.
    for await (const chunk of whole) yield chunk.toString('latin1');
  }
}

/** Blanks at either end, a byte-order mark (joined files have several), and the end mark of DOS. */
// eslint-disable-next-line no-control-regex
const PADDING = /^(?:[ \t\ufeff]|\xef\xbb\xbf)+|[ \t\x1a]+$/g;

const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission denied',
  Z_BUF_ERROR: 'its gzip data is cut short',
  Z_DATA_ERROR: 'its gzip data is damaged',
  ERR_ENCODING_INVALID_ENCODED_DATA: 'it is not text in UTF-8, UTF-16 or a code page',
};

/**
 * Streams a file of one key a line, plain or gzipped, in batches. Blank lines are skipped.
 * `progress` is told how many bytes of the file have been read.
 */
export async function* readKeys(
  path: string,
  progress: (bytes: number) => void = () => {},
): AsyncIterable<string[]> {
  const file = createReadStream(path);
  const refuse = (reason: string): InputError => new InputError(`cannot read ${path}: ${reason}`);
  let rest = '';
  const split = (text: string): string[] => {
    if (text.includes('\0')) throw refuse(REASONS.ERR_ENCODING_INVALID_ENCODED_DATA);
    const lines = (rest + text).split(/[\r\n]+/);
    rest = lines.pop()!;
    return lines.map((line) => line.replace(PADDING, '')).filter(Boolean);
  };
  try {
    const [head, whole] = await peek(file);
    const gzipped = head.toString('hex', 0, 2) === '1f8b';
    for await (const text of decode(
      gzipped ? pipeline(Readable.from(whole), createGunzip(), () => {}) : whole,
    )) {
      yield split(text);
      progress(file.bytesRead);
    }
    yield split('\n');
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw error instanceof InputError ? error : refuse(REASONS[code] ?? message);
  } finally {
    file.destroy();
  }
}
