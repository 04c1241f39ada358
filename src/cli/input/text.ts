// From a file's bytes to its text. Unless the file is in UTF-16 or the user names an encoding, we cannot know the
// encoding, and hardly need to: keys are only compared, and separators are ASCII. So lines are cut up as bytes, and
// each key or cell is decoded alone. One damaged cell then cannot change how its neighbour is read.
import { isUtf8 } from 'node:buffer';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { InputError } from '../input-error';
import { peek } from './peek';

/** Text in UTF-8 or a code page that is not decoded yet: each character stands for one byte. */
export type RawText = string;

type Chunks = AsyncIterable<Buffer>;

const HEAD_BYTES = 512;
const GZIP = '1f8b';
const SAVE_AS_CSV = 'Save the sheet as CSV.';
const UNPACK = 'Unpack it first; only gzip is read as it is.';

/** Files that are not text, by their first bytes in hexadecimal. */
const SIGNATURES: [RegExp, string][] = [
  [
    /^504b0304/,
    `it is a spreadsheet (.xlsx, .ods, .numbers) or a zip archive. Save the sheet as CSV, or unzip it.`,
  ],
  [/^d0cf11e0/, `it is an Excel workbook (.xls). ${SAVE_AS_CSV}`],
  [/^255044462d/, 'it is a PDF. Export the data as CSV.'],
  [/^5041523115/, 'it is a Parquet file. Export the data as CSV.'],
  [/^53514c69746520666f726d6174203300/, 'it is an SQLite database. Export the data as CSV.'],
  [/^28b52ffd/, `it is compressed with zstd. ${UNPACK}`],
  [/^fd377a585a00/, `it is compressed with xz. ${UNPACK}`],
  [/^425a683.314159/, `it is compressed with bzip2. ${UNPACK}`],
  [/^(fffe0000|0000feff)/, 'it is in UTF-32. Save it as UTF-8.'],
];

export const NOT_TEXT = 'it is not text in UTF-8, UTF-16 or a code page';

async function peekBytes(chunks: Chunks): Promise<[head: Buffer, whole: Chunks]> {
  const [head, whole] = await peek(chunks, HEAD_BYTES, (chunk) => chunk.length);
  return [Buffer.concat(head).subarray(0, HEAD_BYTES), whole];
}

async function unzip(chunks: Chunks): Promise<Chunks> {
  const [head, whole] = await peekBytes(chunks);
  if (head.toString('hex', 0, 2) !== GZIP) return whole;
  // A failure reaches whoever reads the last stream, so the callback has nothing to do.
  return pipeline(Readable.from(whole, { objectMode: false }), createGunzip(), () => {});
}

function encodingByMark(head: Buffer): string | undefined {
  const start = head.toString('hex', 0, 3);
  if (start === 'efbbbf') return 'utf-8';
  if (start.startsWith('fffe')) return 'utf-16le';
  return start.startsWith('feff') ? 'utf-16be' : undefined;
}

/** In UTF-16 every line end and separator has a zero byte, whatever the script. One stray zero is not enough. */
function utf16ByZeros(head: Buffer): string | undefined {
  const zeros = [0, 0];
  head.forEach((byte, at) => (zeros[at % 2] += Number(byte === 0)));
  if (Math.max(...zeros) <= head.length / 100) return undefined;
  return zeros[1] > zeros[0] ? 'utf-16le' : 'utf-16be';
}

/** Streams a file's text, unzipped. A byte-order mark outranks `namedEncoding`. */
export async function* readText(chunks: Chunks, namedEncoding?: string): AsyncIterable<RawText> {
  const [head, whole] = await peekBytes(await unzip(chunks));
  const refusal = SIGNATURES.find(([signature]) => signature.test(head.toString('hex')));
  if (refusal) throw new InputError(refusal[1]);

  const encoding = encodingByMark(head) ?? namedEncoding ?? utf16ByZeros(head) ?? 'utf-8';
  if (encoding === 'utf-8') {
    for await (const chunk of whole) yield chunk.toString('latin1');
    return;
  }
  const decoder = new TextDecoder(encoding, { fatal: true });
  const transcode = (chunk?: Buffer): RawText => {
    try {
      return Buffer.from(decoder.decode(chunk, { stream: !!chunk })).toString('latin1');
    } catch {
      throw new InputError(
        `it is not text in ${encoding}, or is cut short. Name its encoding with --encoding.`,
      );
    }
  };
  for await (const chunk of whole) yield transcode(chunk);
  yield transcode();
}

const western = new TextDecoder('windows-1252');

/**
 * Reads UTF-8, or else the Western code page, which tells the keys of any other code page apart as well.
 * The result is a copy. A slice would keep its whole chunk of the file alive for as long as a cache holds the key.
 */
export function decode(raw: RawText): string {
  const bytes = Buffer.from(raw, 'latin1');
  return isUtf8(bytes) ? bytes.toString() : western.decode(bytes, { stream: true });
}
