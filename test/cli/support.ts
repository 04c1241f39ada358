import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { Source } from '../../src/cli/input/source';

export const folder = mkdtempSync(join(tmpdir(), 'command-'));
afterAll(() => rmSync(folder, { recursive: true }));

let files = 0;
export function save(content) {
  const path = join(folder, `file-${files++}`);
  writeFileSync(path, content);
  return path;
}

/** The reads of a file, as keys or as `[key, loadTime]`, and the notes on it. */
export async function read(content, format = {}) {
  const source = new Source(save(content), format);
  const reads = [];
  for await (const batch of source.reads()) {
    for (const { key, loadTime } of batch) reads.push(loadTime === undefined ? key : [key, loadTime]);
  }
  return { reads, notes: source.notes.join('\n') };
}
