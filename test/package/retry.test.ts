import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync } from 'node:fs';
import { createServer } from 'node:http';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { expect, inject, it, onTestFinished } from 'vitest';

const LISTING = JSON.stringify({
  name: 'thing',
  'dist-tags': { latest: '1.2.3' },
  versions: { '1.2.3': { name: 'thing', version: '1.2.3' } },
});

/** Asks a registry on loopback for a version, through the script. `answer` also gets the request's number. */
async function askRegistry(answer) {
  let requests = 0;
  const server = createServer((_, response) => answer(response, ++requests)).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const cwd = mkdtempSync(join(inject('scratch'), 'retry-'));
  const npm = [
    'npm',
    'view',
    'thing',
    'version',
    '--no-update-notifier',
    '--noproxy=127.0.0.1',
    `--cache=${cwd}`,
  ];
  const registry = `--registry=http://127.0.0.1:${server.address().port}`;
  const outcome = await promisify(execFile)(process.execPath, [resolve('.ci/retry.js'), ...npm, registry], {
    cwd,
  }).catch((error) => error);
  return { ...outcome, requests };
}

it('repeats an npm command whose download broke off', async () => {
  const { stdout, requests } = await askRegistry((response, request) => {
    response.writeHead(200, { 'content-type': 'application/json', 'content-length': LISTING.length });
    if (request > 1) response.end(LISTING);
    else response.write(LISTING.slice(0, 20), () => response.destroy());
  });
  expect({ stdout, requests }).toEqual({ stdout: '1.2.3\n', requests: 2 });
});

it('passes any other failure on at once', async () => {
  const { code, stderr, requests } = await askRegistry((response) => response.writeHead(404).end('{}'));
  expect(stderr).toContain('E404');
  expect({ code, requests }).toEqual({ code: 1, requests: 1 });
});
