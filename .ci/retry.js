// Runs a command that installs npm packages, and runs it again if the network was why it failed. npm
// retries a refused request by itself, but gives up on a response that breaks off.
// Usage: node .ci/retry.js COMMAND [ARGUMENT…]. It has no dependency, since it runs before any install.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as pause } from 'node:timers/promises';

/** Seconds before each further try. */
const PAUSES = [0, 5, 20, 60];
const NETWORK_FAILURE =
  /npm error (network|code (ECONN\w+|E\w*TIME\w*OUT|EAI_AGAIN|EPIPE|E429|E5\d\d|ERR_SOCKET_\w+|Z_BUF_ERROR))/;

const [command, ...args] = process.argv.slice(2);

async function attempt(settings) {
  const env = { ...process.env, npm_config_color: 'false', ...settings };
  const child = spawn(command, args, { env, stdio: ['ignore', 'inherit', 'pipe'] });
  let errors = '';
  child.stderr.on('data', (chunk) => {
    errors += chunk;
    process.stderr.write(chunk);
  });
  const [status] = await once(child, 'close');
  return { status: status ?? 1, errors };
}

let outcome = await attempt();
for (const seconds of PAUSES) {
  if (outcome.status === 0 || !NETWORK_FAILURE.test(outcome.errors)) break;
  console.error(`The network failed. Trying again in ${seconds} s.`);
  await pause(seconds * 1000);
  // What has arrived already is not asked for again.
  outcome = await attempt({ npm_config_prefer_offline: 'true' });
}
process.exitCode = outcome.status;
