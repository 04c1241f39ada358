import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { gzipSync } from 'node:zlib';
import { describe, expect, inject, it } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { run } from './install';
import { nodeBinary } from './tools';

const cwd = inject('consumer');
const dist = join(cwd, 'node_modules', manifest.name, 'dist');
const cli = join(dist, 'cli.js');
const npx = (...args) => run(cwd, 'npx', '--offline', manifest.name, ...args);
const squeeze = (text) => text.replace(/[| ]+/g, ' ');
const KEYS = [...'abacab'].join('\n');

/** Starts a replay of standard input. */
function start(args = [], nodeArgs = []) {
  const child = spawn(process.execPath, [...nodeArgs, cli, 'replay', ...args], { cwd });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].on('data', (text) => (output[name] += text));
  const ended = once(child, 'close').then(([status, signal]) => ({ status, signal, ...output }));
  // The command may leave before it has been given everything.
  const feed = (chunks) => pipeline(Readable.from(chunks), child.stdin).catch(() => {});
  return { child, ended, feed };
}

function* repeat(times, make) {
  for (let i = 0; i < times; i++) yield make(i);
}

describe('the installed command', () => {
  it('prints, through npx, what docs/sizing.md shows', () => {
    const page = readFileSync('docs/sizing.md', 'utf8');
    const [file, commandLine, output] = [...page.matchAll(/^```\w+\n(.*?)^```/gms)].map(([, text]) => text);
    writeFileSync(join(cwd, 'requests.csv'), file);
    expect(npx(...commandLine.trim().split(' ').slice(2))).toBe(output);
  });

  it('has --help and --version', () => {
    expect(npx('--help')).toContain('Usage: rxjs-observable-cache replay FILE');
    expect(npx('--version')).toBe(`${manifest.version}\n`);
  });

  it('runs on the oldest Node', () => {
    writeFileSync(join(cwd, 'western.csv'), Buffer.from('clé;ms\né;1,5\né;2', 'latin1'));
    const output = run(
      cwd,
      nodeBinary('20.0.0'),
      cli,
      'replay',
      'western.csv',
      '--key',
      'clé',
      '--time',
      'ms',
    );
    expect(squeeze(output)).toContain(' 100 50.00 50.00 50.00 50.00 50.00 ');
  });

  it.each([[['-']], [[]]])('reads gzip from standard input, given %j', async (args) => {
    const { ended, feed } = start([...args, '--size', '3']);
    await feed([gzipSync(KEYS)]);
    const { status, stdout, stderr } = await ended;
    expect([status, stderr]).toEqual([0, '']);
    expect(squeeze(stdout)).toContain(' 3 50.00 50.00 50.00 50.00 50.00 ');
  });

  it.each([[[]], [['play']], [['replay', 'missing.txt']], [['replay', '.']], [['replay', 'a', 'b']]])(
    'fails with one line and code 1, given %j',
    (args) => {
      const { status, stdout, stderr } = spawnSync(process.execPath, [cli, ...args], {
        cwd,
        encoding: 'utf8',
      });
      expect([status, stdout, stderr]).toEqual([
        1,
        '',
        expect.stringMatching(/^rxjs-observable-cache: .*\n$/),
      ]);
    },
  );

  it('ends quietly when its reader has left', async () => {
    const { child, ended, feed } = start();
    child.stdout.destroy();
    await feed([KEYS]);
    expect(await ended).toMatchObject({ status: 0, stderr: '' });
  });

  it('shows progress when asked, and ends at Ctrl-C with no result', async () => {
    const { child, ended, feed } = start(['--progress']);
    child.stderr.once('data', () => child.kill('SIGINT'));
    await feed(repeat(100_000, () => 'key\n'.repeat(10_000)));
    expect(await ended).toMatchObject({
      signal: 'SIGINT',
      stdout: '',
      stderr: expect.stringMatching(/^[\d,]+ reads…/),
    });
  });

  it.each([
    ['distinct keys', [], 500, (i) => [...repeat(1000, (j) => `${i}/${j}\n`.padStart(150, 'k'))].join(''), 0],
    ['long keys', [], 1000, (i) => `${i}\n`.padStart(100_000, 'k'), 0],
    ['one endless line', [], 10_000, () => 'k'.repeat(100_000), 1],
    ['one endless cell', ['--key', 'k'], 10_000, (i) => (i ? `${'k'.repeat(100_000)}\n` : 'k,t\n"'), 1],
  ])('takes %s in a heap smaller than the file', async (_kind, args, chunks, make, status) => {
    const { ended, feed } = start(
      [...args, '--size', '1000', '--policy', 'lru,learning'],
      ['--max-old-space-size=48'],
    );
    await feed(repeat(chunks, make));
    expect(await ended).toMatchObject({ status, signal: null });
  });

  it('carries its CSV parser and the licence, shares no code with the library, and installs nothing', () => {
    const holding = (text) =>
      readdirSync(dist).filter((file) => readFileSync(join(dist, file), 'utf8').includes(text));
    expect(holding(readFileSync('node_modules/csv-parse/LICENSE', 'utf8').trim())).toEqual(['cli.js']);
    expect(holding('CSV_QUOTE_NOT_CLOSED')).toEqual(['cli.js']);
    expect(holding('Hit rate in percent')).toEqual(['cli.js']);
    expect(holding('expireAfterAccess')).not.toContain('cli.js');
    expect(existsSync(join(cwd, 'node_modules/csv-parse'))).toBe(false);
  });
});
