import { Source } from '../../src/cli/input/source';

export { InputError } from '../../src/cli/input-error';

/** Streams a file of one key a line, plain or gzipped, in batches. Blank lines are skipped. */
export async function* readKeys(path: string): AsyncIterable<string[]> {
  for await (const reads of new Source(path, { lines: true }).reads()) yield reads.map(({ key }) => key);
}
