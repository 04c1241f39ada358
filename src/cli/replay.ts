import type { ReplayOptions } from './arguments';
import type { Source } from './input/source';
import { Progress } from './progress';
import { Simulation } from './simulation';
import { table } from './table';

const milliseconds = (time: number): string => (time > 0 && time < 1 ? time.toPrecision(3) : time.toFixed(2));

/** Replays the source through each policy and size, and gives the report; `undefined` if it has no reads. */
export async function replay(source: Source, options: ReplayOptions): Promise<string | undefined> {
  const { sizes, policies, format } = options;
  const simulations = sizes.map((size) => policies.map((policy) => new Simulation(policy, size)));
  const progress = (options.progress ?? process.stderr.isTTY) ? new Progress(process.stderr) : undefined;
  let count = 0;
  let uncachedWaiting = 0;
  try {
    for await (const reads of source.reads()) {
      for (const simulation of simulations.flat()) simulation.replay(reads);
      for (const { loadTime = 0 } of reads) uncachedWaiting += loadTime;
      count += reads.length;
      progress?.update(count, source.shareRead);
    }
  } finally {
    progress?.end();
  }
  if (!count) return undefined;

  const tableOf = (cell: (simulation: Simulation) => string): string =>
    table([['size', ...policies], ...simulations.map((row, i) => [sizes[i], ...row.map(cell)])]);
  const parts = [
    `Hit rate in percent over ${count.toLocaleString('en')} ${count === 1 ? 'read' : 'reads'}, from an empty cache:`,
    tableOf(({ hitRate }) => (100 * hitRate).toFixed(2)),
  ];
  if (format.time !== undefined) {
    parts.push(
      `Mean wait of a read in milliseconds, against ${milliseconds(uncachedWaiting / count)} with no cache:`,
      tableOf(({ waiting }) => milliseconds(waiting / count)),
    );
  }
  return parts.join('\n\n');
}
