import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { expect, inject, onTestFinished } from 'vitest';
import { startOrigin } from '../e2e/support/origin';
import { until } from '../e2e/support/until';
import { tool } from './tools';

export const PLAIN = { name: 'without nodejs_compat', date: '2025-06-16', flags: [] };
/** From this date workerd says when a context is another request's. */
export const COMPAT = { name: 'with nodejs_compat', date: '2025-06-16', flags: ['nodejs_compat'] };
/** By this date `nodejs_compat` is the default. */
export const RECENT = { name: 'at a recent compatibility date', date: '2026-12-01', flags: [] };

export const workerFile = (name) => readFileSync(`test/package/workers/${name}.js`, 'utf8');

const configOf = ({ date, flags }, origin) => `
  using Workerd = import "/workerd/workerd.capnp";
  const config :Workerd.Config = (
    services = [
      (name = "worker", worker = (
        modules = [(name = "bundle.js", esModule = embed "bundle.js")],
        compatibilityDate = "${date}",
        compatibilityFlags = ${JSON.stringify(flags)},
        globalOutbound = "origin",
      )),
      (name = "origin", external = (address = "${new URL(origin.url).host}", http = ())),
    ],
    sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "worker")],
  );`;

/** Wraps the Worker, so that a test can move its date on while its timers stand still. */
const ENTRY = `
  import worker from './worker';
  const now = Date.now;
  let skipped = 0;
  Date.now = () => now() + skipped;
  export default {
    fetch(request, ...rest) {
      const skip = new URL(request.url).searchParams.get('skip');
      return skip ? new Response(String((skipped += Number(skip)))) : worker.fetch(request, ...rest);
    },
  };`;

/**
 * Serves a Worker, bundled with the installed package, until the test ends. Whatever it fetches goes to
 * a server on loopback, where the test answers it.
 */
export async function startWorker(source, compatibility) {
  const folder = mkdtempSync(join(inject('consumer'), 'worker-'));
  writeFileSync(join(folder, 'worker.ts'), source);
  buildSync({
    stdin: { contents: ENTRY, resolveDir: folder },
    outfile: join(folder, 'bundle.js'),
    bundle: true,
    format: 'esm',
    conditions: ['workerd', 'worker', 'browser'],
    external: ['node:*'],
    keepNames: true,
  });
  const origin = await startOrigin();
  writeFileSync(join(folder, 'config.capnp'), configOf(compatibility, origin));

  const executable = createRequire(import.meta.url)(tool('workerd')).default;
  const child = spawn(executable, ['serve', 'config.capnp', '--control-fd=3'], {
    cwd: folder,
    stdio: ['ignore', 'ignore', 'pipe', 'pipe'],
  });
  let log = '';
  child.stderr.on('data', (chunk) => (log += chunk));
  const closed = once(child, 'close');
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await Promise.all([closed, origin.stop()]);
  });

  const listening = once(child.stdio[3], 'data').then(([message]) => JSON.parse(message).port);
  const port = await Promise.race([listening, closed.then(() => undefined)]);
  if (!port) throw new Error(`workerd did not start:\n${log}`);

  /** Gives the response's text, or throws with workerd's log. */
  async function request(path) {
    const response = await fetch(`http://127.0.0.1:${port}${path}`, { signal: AbortSignal.timeout(60_000) });
    if (!response.ok) throw new Error(`${path} gave ${response.status}:\n${log}`);
    return response.text();
  }

  /** Waits until the origin has had this many requests, and gives the last. */
  async function load(number) {
    await until(() => expect(origin.requests, log).toHaveLength(number));
    return origin.requests[number - 1];
  }

  return { request, load, skip: (ms) => request(`/?skip=${ms}`), loads: origin.requests };
}
