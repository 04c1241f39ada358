import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { promisify } from 'node:util';

const ROOT = join(import.meta.dirname, '../../..');
const EXAMPLE = join(ROOT, 'examples/angular');

/** Installs and builds the example against the built library, as `npm run start:angular` does. */
export async function buildCatalogue(): Promise<void> {
  const node = process.execPath;
  await promisify(execFile)(node, [join(ROOT, '.ci/retry.js'), node, join(EXAMPLE, 'setup.js')]);
}

/** Starts the example's server on a free port. */
export async function startCatalogue() {
  const server = spawn(process.execPath, [join(EXAMPLE, 'server/main.js')], {
    env: { ...process.env, PORT: '0' },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exit = once(server, 'exit');
  const [greeting] = await Promise.race([once(server.stdout, 'data'), exit]);
  const url = /http\S+/.exec(String(greeting))?.[0];
  if (!url) throw new Error("The example's server did not start.");
  return {
    url,
    /** How often the server has had each API request, by its own count. */
    requests: async (): Promise<Record<string, number>> =>
      (await (await fetch(`${url}control`)).json()).requests,
    stop: async (): Promise<void> => void (server.kill(), await exit),
  };
}
