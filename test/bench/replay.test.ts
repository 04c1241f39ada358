import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, describe, expect, it } from 'vitest';
import { readKeys } from '../../bench/support/keys';

const folder = mkdtempSync(join(tmpdir(), 'replay-'));
afterAll(() => rmSync(folder, { recursive: true }));

let files = 0;
function save(content) {
  const path = join(folder, `keys-${files++}`);
  writeFileSync(path, content);
  return path;
}

/** The keys, numbered in order of first appearance. */
async function read(content) {
  const keys = [];
  for await (const batch of readKeys(save(content))) keys.push(...batch);
  const distinct = [...new Set(keys)];
  return keys.map((key) => distinct.indexOf(key));
}

const TEXT = 'a b\nà\né\na b\nà';
const utf16 = (text) => Buffer.from(text, 'utf16le');

describe('a file of keys', () => {
  it.each([
    ['plain', TEXT],
    ['with CRLF', `${TEXT}\n`.replaceAll('\n', '\r\n')],
    ['with CR', TEXT.replaceAll('\n', '\r')],
    ['with a byte-order mark', `\ufeff${TEXT}`],
    ['with blank lines and padding', `\n${TEXT.replaceAll('\n', ' \n\t\n ')}\n\x1a`],
    ['in UTF-16LE', utf16(`\ufeff${TEXT}`)],
    ['in UTF-16BE', utf16(`\ufeff${TEXT}`).swap16()],
    ['in UTF-16 with no mark', utf16(TEXT)],
    ['in a code page', Buffer.from(TEXT, 'latin1')],
    ['gzipped', gzipSync(utf16(`\ufeff${TEXT}`))],
  ])('is read %s', async (_form, content) => expect(await read(content)).toEqual([0, 1, 2, 0, 1]));

  it('keeps a key whole across chunks', async () => {
    expect(await read('seven ć\r\n'.repeat(30_000))).toEqual(Array(30_000).fill(0));
  });

  it.each([
    [gzipSync(TEXT).subarray(0, -9), 'its gzip data is cut short'],
    [Buffer.from([1, 2, 0, 0, 0, 0]), 'it is not text'],
  ])('is refused if it is damaged or binary (%#)', (content, reason) =>
    expect(read(content)).rejects.toThrow(reason),
  );
});

describe('replay', () => {
  const replay = (...args) =>
    spawnSync(process.execPath, ['--import', 'tsx', 'bench/replay/main.ts', ...args], { encoding: 'utf8' });

  it('prints the hit rate of each policy and size', () => {
    const { stdout, status } = replay(save([...'abacab'].join('\n')), '--size', '2,3');
    expect([status, stdout.replace(/[| ]+/g, ' ')]).toEqual([
      0,
      expect.stringContaining(' 2 33.33 33.33 16.67 33.33 \n 3 50.00 50.00 50.00 50.00'),
    ]);
  });

  it.each([
    [[join(folder, 'missing')], 'there is no such file'],
    [[save('\n \n')], 'holds no keys'],
    [[save('a'), '--size', '10,0'], '--size takes whole numbers from 1, such as 500,2000; got "0"'],
    [[save('a'), '--size', '-5'], "'--size'"],
    [[], 'give one file of keys'],
  ])('fails with one line (%#)', (args, reason) => {
    const { stdout, stderr, status } = replay(...args);
    expect([status, stdout, stderr.trim().split('\n')]).toEqual([1, '', [expect.stringContaining(reason)]]);
  });
});
