import { createRequire } from 'node:module';
import { HELP, parseArguments, toReplayOptions, USAGE } from './arguments';
import { InputError, quote } from './input-error';
import { Source, STANDARD_INPUT } from './input/source';
import { replay } from './replay';

const NAME = 'rxjs-observable-cache';
const GIVE_A_FILE = `give one file of keys: ${USAGE}`;

const version = (): string =>
  (createRequire(import.meta.url)(`${NAME}/package.json`) as { version: string }).version;

async function run(args: string[]): Promise<void> {
  const { values, positionals } = parseArguments(args);
  const [subcommand, ...files] = positionals;
  if (values.help || subcommand === 'help') return console.log(HELP);
  if (values.version) return console.log(version());
  if (subcommand !== 'replay') {
    const fault = subcommand === undefined ? 'give a command' : `there is no command ${quote(subcommand)}`;
    throw new InputError(`${fault}. Use ${USAGE}, or see --help.`);
  }

  const options = toReplayOptions(values);
  if (files.length > 1 || (!files.length && process.stdin.isTTY)) throw new InputError(GIVE_A_FILE);
  const source = new Source(files[0] ?? STANDARD_INPUT, options.format);
  const report = await replay(source, options);
  if (!report) throw new InputError(files.length ? `${source.name} holds no keys` : GIVE_A_FILE);
  for (const note of source.notes) console.error(`note: ${note}`);
  console.log(report);
}

function fail(message: string): void {
  console.error(`${NAME}: ${message}`);
  process.exitCode = 1;
}

/**
 * Runs the command, and shows a fault of its input as one line. Ctrl-C has no handler: there is nothing to clean up,
 * and without one the process ends at once, by the signal, which is what tells a shell to stop its loop.
 */
export async function command(args: string[]): Promise<void> {
  process.stdout.on('error', ({ code, message }: NodeJS.ErrnoException) => {
    // A reader such as `head` leaves when it has had enough.
    if (code !== 'EPIPE') fail(`cannot write the result: ${message}`);
  });
  // The result is still worth having when nobody reads the progress.
  process.stderr.on('error', () => {});
  try {
    await run(args);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    fail(error.message);
  }
}
