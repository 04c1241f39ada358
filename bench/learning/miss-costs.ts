import { asyncScheduler, of } from 'rxjs';
import { type CacheOptions, learning, ObservableCache } from 'rxjs-observable-cache';
import { table } from '../support/table';
import type { Trace } from '../support/traces';
import { COST_MODELS, type CostAt } from './costs';
import { gdsfMisses } from './gdsf';

export interface SizedTrace extends Trace {
  sizes: number[];
}

/** The traces of whole applications, which get a mean of their own. The others were picked for loops and scans. */
const APPLICATIONS = ['orm-busy', 'web07'];

/** The positions at which a cache loads. Its loader moves a virtual clock, so the cache times each load for itself. */
function missesOf(keys: number[], options: CacheOptions<number, boolean>, costAt: CostAt): number[] {
  const misses: number[] = [];
  let now = 0;
  let position = 0;
  const cache = new ObservableCache<number, boolean>({
    ...options,
    scheduler: { now: () => now, schedule: asyncScheduler.schedule.bind(asyncScheduler) },
    load: () => {
      misses.push(position);
      now += costAt(position);
      return of(true);
    },
  });
  for (; position < keys.length; position++) cache.get(keys[position]).subscribe();
  cache.dispose();
  return misses;
}

/** For each cost model, what the misses of GDSF and of `learning()` cost, relative to the default policy's. */
function ratiosAt(maxSize: number, keys: number[], models: CostAt[]): number[] {
  // The default policy takes no notice of cost, so one replay serves for every model.
  const defaultMisses = missesOf(keys, { maxSize }, () => 0);
  return models.flatMap((costAt) => {
    const costOf = (misses: number[]): number => misses.reduce((sum, position) => sum + costAt(position), 0);
    const defaultCost = costOf(defaultMisses);
    return [
      costOf(gdsfMisses(keys, maxSize, costAt)) / defaultCost,
      costOf(missesOf(keys, { maxSize, policy: learning() }, costAt)) / defaultCost,
    ];
  });
}

export async function missCostTable(traces: SizedTrace[]): Promise<string> {
  const rows: { trace: string; label: string; ratios: number[] }[] = [];
  for (const { name, read, sizes } of traces) {
    const keys = await read();
    const models = Object.values(COST_MODELS).map((model) => model(keys));
    for (const size of sizes) {
      const label = `${name}, ${size.toLocaleString('en')}`;
      rows.push({ trace: name, label, ratios: ratiosAt(size, keys, models) });
    }
  }
  const meanOf = (label: string, some: typeof rows): { label: string; ratios: number[] }[] => {
    const mean = (i: number): number => some.reduce((sum, { ratios }) => sum + ratios[i], 0) / some.length;
    return some.length ? [{ label, ratios: some[0].ratios.map((_, i) => mean(i)) }] : [];
  };
  const applications = rows.filter(({ trace }) => APPLICATIONS.includes(trace));
  const shown = [...rows, ...meanOf('mean', rows), ...meanOf(APPLICATIONS.join(' and '), applications)];
  return table([
    ['trace, size', ...Object.keys(COST_MODELS).flatMap((model) => [`${model}: GDSF`, 'learning'])],
    ...shown.map(({ label, ratios }) => [label, ...ratios.map((ratio) => ratio.toFixed(3))]),
  ]);
}
