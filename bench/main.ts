// npm run bench -- [--traces FOLDER] [--only hit-rate,cost,growth,crowds] [--turns N] [--chart FILE.svg]
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { reportCost, reportCrowds, reportGrowth } from './cost/report';
import { type Job, WORKS } from './cost/works';
import { reportHitRates, saveChart } from './hit-rate/report';
import { command, userPath } from './support/command';
import { InputError } from './support/keys';

await command('bench', async () => {
  const text = { type: 'string' } as const;
  const { values } = parseArgs({
    options: { traces: text, only: text, turns: text, chart: text, job: text },
  });
  if (values.job) {
    const job = JSON.parse(values.job) as Job;
    console.log(`${await WORKS[job.work](job)}`);
    // Some peers leave timers running.
    process.exit();
  }

  const folder = values.traces && userPath(values.traces);
  const turns = Number(values.turns ?? 5);
  if (!Number.isInteger(turns) || turns < 1)
    throw new InputError(`--turns takes a whole number from 1; got ${values.turns}`);
  const parts: Record<string, () => unknown> = {
    'hit-rate': () => reportHitRates(folder),
    cost: () => reportCost(folder, turns, true),
    targets: () => reportCost(folder, turns, false),
    growth: () => reportGrowth(turns),
    crowds: () => reportCrowds(turns),
  };
  const chosen = values.only?.split(',') ?? (values.chart ? [] : ['hit-rate', 'cost', 'growth', 'crowds']);
  const unknown = chosen.find((part) => !Object.hasOwn(parts, part));
  if (unknown !== undefined)
    throw new InputError(`--only takes ${Object.keys(parts).join(', ')}; got "${unknown}"`);

  console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}.`);
  console.log(folder ? '' : 'No --traces folder was given, so all workloads are generated.\n');
  for (const part of chosen) await parts[part]();
  if (values.chart) await saveChart(folder, userPath(values.chart));
});
