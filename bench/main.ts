// npm run bench -- [--traces FOLDER] [--long] [--only hit-rate,learning,cost,growth,crowds] [--runs N] [--chart FILE.svg]
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { reportCost, reportCrowds, reportGrowth } from './cost/report';
import { handIn } from './cost/turns';
import { type Job, WORKS } from './cost/works';
import { reportHitRates, saveChart } from './hit-rate/report';
import { reportLearning } from './learning/report';
import { command, userPath } from './support/command';
import { InputError } from './support/keys';

await command('bench', async () => {
  const text = { type: 'string' } as const;
  const { values } = parseArgs({
    options: { traces: text, only: text, runs: text, chart: text, job: text, long: { type: 'boolean' } },
  });
  if (values.job) {
    const job = JSON.parse(values.job) as Job;
    return handIn(await WORKS[job.work](job));
  }

  const folder = values.traces && userPath(values.traces);
  const long = values.long ?? false;
  const runs = Number(values.runs ?? (long ? 5 : 3));
  if (!Number.isInteger(runs) || runs < 1)
    throw new InputError(`--runs takes a whole number from 1; got ${values.runs}`);
  const parts: Record<string, () => unknown> = {
    'hit-rate': () => reportHitRates(folder, long),
    learning: () => reportLearning(folder, long),
    cost: () => reportCost(folder, runs, long),
    growth: () => reportGrowth(runs),
    crowds: () => reportCrowds(runs),
  };
  const usual = long ? Object.keys(parts) : ['hit-rate', 'learning', 'cost'];
  const chosen = values.only?.split(',') ?? (values.chart ? [] : usual);
  const unknown = chosen.find((part) => !Object.hasOwn(parts, part));
  if (unknown !== undefined)
    throw new InputError(`--only takes ${Object.keys(parts).join(', ')}; got "${unknown}"`);

  console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}.`);
  console.log(folder ? '' : 'No --traces folder was given, so all workloads are generated.\n');
  for (const part of chosen) await parts[part]();
  if (values.chart) await saveChart(folder, userPath(values.chart));
});
