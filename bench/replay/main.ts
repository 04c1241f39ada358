// `npm run replay`: the package's command, from the source.
import { command } from '../../src/cli/command';
import { userPath } from '../support/command';

const args = process.argv.slice(2);
// For a list of keys this script's table has four policies, and other scripts may read it. A later --policy wins.
const isTable = args.some((arg) => arg.startsWith('--key'));
const defaults = isTable ? [] : ['--policy', 'adaptive,lru,fifo,second-chance'];

process.chdir(userPath('.'));
await command(['replay', ...defaults, ...args]);
