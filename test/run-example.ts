import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

/** Runs `examples/NAME.ts` to its end, and gives what it printed. */
export async function runExample(name) {
  const options = { env: { ...process.env, FORCE_COLOR: '0' }, timeout: 50_000 };
  return (await promisify(execFile)(process.execPath, ['--import', 'tsx', `examples/${name}.ts`], options))
    .stdout;
}
