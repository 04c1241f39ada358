import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { loop, phases, recencyHeavy, scans, shiftingHotSet, zipf } from '../workloads';
import { InputError, readKeys } from './keys';

/** A sequence of keys, numbered from 0. */
export interface Trace {
  name: string;
  read(): Promise<number[]>;
}

/** A row of a folder's `reference.csv`: hit rates of other caches, in percent, by column name. */
export interface Reference {
  trace: string;
  size: number;
  rates: Record<string, number>;
}

const length = 1_000_000;

export const GENERATED: Trace[] = Object.entries({
  zipf: () => zipf({ length, keys: 100_000 }),
  'shifting hot set': () => shiftingHotSet({ length, keys: 100_000, period: 100_000 }),
  scans: () => scans({ length, keys: 100_000, scan: 20_000 }),
  loop: () => loop({ length, keys: 12_000 }),
  feed: () => recencyHeavy({ length, keys: 100_000, pace: 10 }),
  phases: () => phases({ length, keys: 20_000 }),
}).map(([name, make]) => ({ name, read: async () => make() }));

export async function readTrace(path: string): Promise<number[]> {
  const numbers = new Map<string, number>();
  const trace: number[] = [];
  for await (const keys of readKeys(path)) {
    for (const key of keys) trace.push(numbers.get(key) ?? numbers.set(key, numbers.size).size - 1);
  }
  return trace;
}

/** The `.txt` and `.gz` files of a folder. */
export function tracesIn(folder: string): (Trace & { path: string })[] {
  const files = existsSync(folder) ? readdirSync(folder).filter((file) => /\.(txt|gz)$/.test(file)) : [];
  if (!files.length) throw new InputError(`${folder} holds no .txt or .gz file of keys`);
  return files.map((file) => {
    const path = join(folder, file);
    return { name: file.replace(/(\.txt)?(\.gz)?$/, ''), path, read: () => readTrace(path) };
  });
}

export function referencesIn(folder: string): Reference[] {
  const path = join(folder, 'reference.csv');
  if (!existsSync(path)) return [];
  const [header, ...rows] = readFileSync(path, 'utf8')
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(','));
  return rows.map(([trace, size, ...rates]) => ({
    trace,
    size: Number(size),
    rates: Object.fromEntries(rates.map((rate, i) => [header[i + 2], Number(rate)])),
  }));
}
