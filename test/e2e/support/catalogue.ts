import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { promisify } from 'node:util';

const ROOT = join(import.meta.dirname, '../../..');
export const EXAMPLE = join(ROOT, 'examples/angular');

/** Installs and builds the example against the built library, as `npm run start:angular` does. */
export async function buildCatalogue(...configurations: string[]): Promise<void> {
  const node = process.execPath;
  await promisify(execFile)(node, [
    join(ROOT, '.ci/retry.js'),
    node,
    join(EXAMPLE, 'setup.js'),
    ...configurations,
  ]);
}

/** Serves one build of the example, on a free port. */
export async function startCatalogue(configuration: string) {
  const server = spawn(process.execPath, [join(EXAMPLE, 'server/main.js')], {
    env: { ...process.env, PORT: '0', BUILD: configuration },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exit = once(server, 'exit');
  const [greeting] = await Promise.race([once(server.stdout, 'data'), exit]);
  const url = /http\S+/.exec(String(greeting))?.[0];
  if (!url) throw new Error("The example's server did not start.");
  return {
    url,
    /** The API requests that the server has had, by its own record. */
    requests: async (): Promise<string[]> => (await (await fetch(`${url}control`)).json()).requests,
    stop: async (): Promise<void> => void (server.kill(), await exit),
  };
}
