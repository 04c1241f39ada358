import { resolve } from 'node:path';
import { InputError } from './keys';

/** A path as the user meant it: npm runs scripts from the package's folder, not from theirs. */
export const userPath = (path: string): string => resolve(process.env.INIT_CWD ?? '.', path);

/** Runs a command, and shows a fault of its input as one line. */
export async function command(name: string, main: () => Promise<void>): Promise<void> {
  try {
    await main();
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    if (!(error instanceof InputError) && !code.startsWith('ERR_PARSE_ARGS')) throw error;
    console.error(`${name}: ${message.split('\n')[0]}`);
    process.exitCode = 1;
  }
}
