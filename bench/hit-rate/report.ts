import { writeFileSync } from 'node:fs';
import { learning, ObservableCache } from 'rxjs-observable-cache';
import { newCache } from 'transitory';
import { table } from '../support/table';
import { GENERATED, type Reference, referencesIn, type Trace, tracesIn } from '../support/traces';
import { drawChart, type Panel } from './chart';

interface Cache {
  getIfPresent(key: number): unknown;
  set(key: number, value: boolean): unknown;
}

const CACHES: Record<string, (maxSize: number) => Cache> = {
  adaptive: (maxSize) => new ObservableCache({ maxSize }),
  learning: (maxSize) => new ObservableCache({ maxSize, policy: learning() }),
  lru: (maxSize) => new ObservableCache({ maxSize, policy: 'lru' }),
  transitory: (maxSize) => newCache<number, boolean>().maxSize(maxSize).build(),
};

/** The chart shows the default policy beside its peers. */
const CHARTED = ['adaptive', 'lru', 'transitory'];

/** From an empty cache, reads each key and writes it on a miss. */
function hitRate(name: string, size: number, keys: number[]): number {
  const cache = CACHES[name](size);
  let hits = 0;
  for (const key of keys) {
    if (cache.getIfPresent(key)) hits++;
    else cache.set(key, true);
    // Left to its timer, transitory would overshoot its bound.
    if (name === 'transitory') (cache as Cache & { cleanUp(): void }).cleanUp();
  }
  return (100 * hits) / keys.length;
}

/** Our hit rates beside those of each row, measuring the peers that the row lacks. */
async function compare(caches: string[], traces: Trace[], references: Reference[]): Promise<string> {
  const rows: [string, ...number[]][] = [];
  const names = [...new Set([...caches, ...Object.keys(references[0].rates)])];
  for (const { name, read } of traces) {
    const keys = await read();
    for (const { size, rates } of references.filter(({ trace }) => trace === name)) {
      const rate = (cache: string): number => (cache !== 'lru' && rates[cache]) || hitRate(cache, size, keys);
      rows.push([`${name}, ${size.toLocaleString('en')}`, ...names.map(rate)]);
    }
  }
  const means = names.map((_, i) => rows.reduce((sum, row) => sum + (row[i + 1] as number), 0) / rows.length);
  const shown = [...rows, ['mean', ...means] as const].map(([label, ...rates]) => [
    label,
    ...rates.map((rate) => rate.toFixed(2)),
  ]);
  return table([['trace, size', ...names], ...shown]);
}

async function panelOf({ name, read }: Trace, references: Reference[]): Promise<Panel> {
  const keys = await read();
  const most = Math.min(40_000, Math.max(200, new Set(keys).size));
  const marks = references.flatMap(({ trace, size, rates }) =>
    trace === name && rates.caffeine ? { size, rate: rates.caffeine } : [],
  );
  const steps = Array.from({ length: 10 }, (_, i) => Math.round(100 * (most / 100) ** (i / 9)));
  const sizes = [...new Set([...steps, ...marks.map(({ size }) => size)])].sort((a, b) => a - b);
  const lines = CHARTED.map((cache) => [cache, sizes.map((size) => hitRate(cache, size, keys))]);
  return { title: name, sizes, lines: Object.fromEntries(lines), marks };
}

const atSizes = (traces: Trace[], sizes: number[]): Reference[] =>
  traces.flatMap(({ name }) => sizes.map((size) => ({ trace: name, size, rates: {} })));

/** Only the long run measures transitory, which is slow. */
export async function reportHitRates(folder: string | undefined, long = false): Promise<void> {
  const caches = Object.keys(CACHES).filter((name) => long || name !== 'transitory');
  if (folder) {
    const [traces, references] = [tracesIn(folder), referencesIn(folder)];
    console.log(
      `## Hit rate on the traces, %\n\n${await compare(caches, traces, references.length ? references : atSizes(traces, [200, 2000]))}\n`,
    );
  }
  console.log(
    `## Hit rate on generated workloads, %\n\n${await compare(caches, GENERATED, atSizes(GENERATED, [200, 10_000]))}\n`,
  );
}

export async function saveChart(folder: string | undefined, path: string): Promise<void> {
  const panels: Panel[] = [];
  const traces = folder ? [...tracesIn(folder), ...GENERATED.slice(0, 2)] : GENERATED;
  for (const trace of traces) {
    const panel = await panelOf(trace, folder ? referencesIn(folder) : []);
    panels.push(GENERATED.includes(trace) ? { ...panel, title: `${trace.name} (generated)` } : panel);
  }
  writeFileSync(path, drawChart(panels, 'Caffeine'));
}
