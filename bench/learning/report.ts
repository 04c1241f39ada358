import { GENERATED, referencesIn, tracesIn } from '../support/traces';
import { missCostTable, type SizedTrace } from './miss-costs';
import { overheadTable } from './overhead';

/** The short run replays this many accesses of each trace. */
const SHORT_LENGTH = 150_000;
const SHORT_WORKLOADS = ['zipf', 'scans', 'feed'];

function tracesFor(folder: string | undefined, long: boolean): SizedTrace[] {
  if (!folder) {
    const workloads = GENERATED.filter(({ name }) => long || SHORT_WORKLOADS.includes(name));
    return workloads.map((trace) => ({ ...trace, sizes: long ? [200, 10_000] : [2000] }));
  }
  const references = referencesIn(folder);
  return tracesIn(folder).map((trace) => {
    const sizes = references.filter((row) => row.trace === trace.name).map(({ size }) => size);
    return { ...trace, sizes: sizes.length ? sizes : [200, 2000] };
  });
}

const shortened = (trace: SizedTrace): SizedTrace => ({
  ...trace,
  read: async () => (await trace.read()).slice(0, SHORT_LENGTH),
});

/** Prints what `learning()` costs and saves. The long run has whole traces, more sizes and more rounds. */
export async function reportLearning(folder: string | undefined, long = false): Promise<void> {
  const overhead = long ? overheadTable([1000, 10_000, 100_000], 15) : overheadTable([1000, 10_000], 7);
  console.log(`## Time and memory of learning()\n\n${overhead}\n`);

  const traces = tracesFor(folder, long);
  const extent = long ? '' : ` Each trace is cut to ${SHORT_LENGTH.toLocaleString('en')} accesses.`;
  console.log(
    `## Summed cost of misses, relative to the default policy\n\nThe costs are synthetic.${extent}\n`,
  );
  console.log(`${await missCostTable(long ? traces : traces.map(shortened))}\n`);
}
