import { statSync } from 'node:fs';
import { median, table } from '../support/table';
import { tracesIn } from '../support/traces';
import { CROWDS } from './crowds';
import { runInTurns } from './turns';
import type { Job } from './works';

const SLOW = ['lru-cache fetch', 'TanStack fetchQuery, unbounded', 'ts-cacheable'];

/** Each job's figures from several runs, each in fresh processes. A very slow peer is in the first alone, unless it is the nearest. */
async function measure(jobs: Job[], runs: number): Promise<number[][]> {
  const figures = jobs.map((): number[] => []);
  for (let run = 0; run < runs; run++) {
    const entered = jobs.filter((job, i) => !run || i < 2 || !SLOW.includes(job.contender));
    (await runInTurns(entered)).forEach((figure, i) => figures[jobs.indexOf(entered[i])].push(figure));
  }
  return figures;
}

/** The ratio in each run that both were in. */
const ratios = (ours: number[], theirs: number[]): number[] =>
  theirs.map((figure, run) => ours[run] / figure);

const range = (figures: number[], digits: number): string =>
  `${Math.min(...figures).toFixed(digits)}–${Math.max(...figures).toFixed(digits)}`;

const typical = (figures: number[]): number => Number(median(figures).toPrecision(3));

type Row = (string | number)[];

interface Race extends Omit<Job, 'contender' | 'size'> {
  title: string;
  size?: number;
  /** Ours, then the nearest peer, then the others. */
  contenders: string[];
}

const STREAMS = ['lru-cache of AsyncSubjects, not lazy', 'Map + shareReplay(1), unbounded', ...SLOW];
const PLAIN = ['mnemonist', 'transitory'];

function races(folder: string | undefined): Race[] {
  const [longest] = folder
    ? tracesIn(folder).sort((a, b) => statSync(b.path).size - statSync(a.path).size)
    : [];
  const traces = [...(longest ? [longest] : []), { name: 'Zipf', path: undefined }];
  return [
    {
      title: '`get(k).subscribe()`, a hit, ns',
      work: 'streamHit',
      contenders: ['ours', 'defer(() => of(lruCache.get(k)))', 'a bare Observable over a Map', ...STREAMS],
    },
    {
      title: '`getIfPresent`, a hit, ns',
      work: 'plainHit',
      contenders: ['ours', 'lru-cache', ...PLAIN],
    },
    {
      title: 'The same with a lifetime, ns',
      work: 'plainHit',
      contenders: ['ours, with a lifetime', 'lru-cache, exact ttl', 'lru-cache, default ttl'],
    },
    ...traces.flatMap(({ name, path }): Race[] => [
      {
        title: `${name} through \`get\`, ns`,
        work: 'streamTrace',
        trace: path,
        contenders: [
          'ours',
          'lru-cache of AsyncSubjects',
          ...(path ? STREAMS.slice(0, 1) : STREAMS.slice(0, -1)),
        ],
      },
      {
        title: `${name} through \`getIfPresent\` and \`set\`, ns`,
        work: 'plainTrace',
        trace: path,
        contenders: ['ours, lru', 'lru-cache', 'ours', ...(path ? [] : PLAIN)],
      },
    ]),
    {
      title: '100,000 promise loads in flight through `getMany`, ns each',
      work: 'bulkLoad',
      size: 100_000,
      contenders: ['ours', 'lru-cache fetch'],
    },
    {
      title: 'Bytes an entry with a lifetime, filled to 100,000',
      work: 'bytesFilled',
      size: 100_000,
      contenders: ['ours, with a lifetime', 'lru-cache, default ttl'],
    },
    {
      title: 'Bytes of an operator that holds a value',
      work: 'bytesOfOperator',
      contenders: ['ours', 'shareReplay(1)'],
    },
    {
      title: 'Bytes an entry, filled to 100,000',
      work: 'bytesFilled',
      size: 100_000,
      contenders: ['ours', 'lru-cache', ...PLAIN, 'Map + shareReplay(1), unbounded'],
    },
    {
      title: 'The same after long churn',
      work: 'bytesChurned',
      size: 100_000,
      contenders: ['ours', 'lru-cache'],
    },
  ];
}

/** With `others` off, only the nearest peer runs. */
export async function reportCost(folder: string | undefined, runs: number, others: boolean): Promise<void> {
  const nearest: Row[] = [['Work', 'Peer', 'Ours', "Peer's", 'Ratio', 'Range']];
  const rest: Row[] = [['Work', 'Contender', 'Its figure', 'Ours ÷ it']];
  for (const { title, contenders, size = 10_000, ...job } of races(folder)) {
    console.error(`${title}…`);
    const jobs = contenders
      .slice(0, others ? undefined : 2)
      .map((contender) => ({ ...job, contender, size }));
    const [ours, peer, ...more] = await measure(jobs, job.work.startsWith('bytes') ? 1 : runs);
    const each = ratios(ours, peer);
    nearest.push([
      title,
      contenders[1],
      typical(ours),
      typical(peer),
      median(each).toFixed(2),
      range(each, 2),
    ]);
    more.forEach((figures, i) =>
      rest.push([i ? '' : title, contenders[i + 2], typical(figures), typical(ratios(ours, figures))]),
    );
  }
  console.log(`## Cost\n\n${table(nearest)}\n`);
  if (others) console.log(`${table(rest)}\n`);
}

export async function reportGrowth(runs: number): Promise<void> {
  const sizes = [10_000, 100_000, 1_000_000];
  const rows: Row[] = [['Work', 'Contender', ...sizes]];
  const all = ['ours', 'ours, with a lifetime', 'lru-cache', 'Map, unbounded'];
  for (const [work, title, contenders] of [
    ['plainHit', 'A hit, ns', all],
    ['plainTrace', 'Zipf, ns', all],
    ['bytesFilled', 'Bytes an entry', all],
    ['bytesEmpty', 'Bytes, empty', all.slice(0, 1)],
  ] as const) {
    console.error(`${title}…`);
    const added = contenders.map((contender, i): Row => [i ? '' : title, contender]);
    for (const size of sizes) {
      const jobs = contenders.map((contender) => ({ work, contender, size }));
      const figures = await measure(jobs, work.startsWith('bytes') ? 1 : runs);
      added.forEach((row, i) => row.push(typical(figures[i])));
    }
    rows.push(...added);
  }
  console.log(`## Growth\n\n${table(rows)}\n`);
}

export async function reportCrowds(runs: number): Promise<void> {
  const rows: Row[] = [['Work', '10,000, ms', '100,000, ms', 'Ratio', 'Range']];
  for (const contender of Object.keys(CROWDS)) {
    console.error(`${contender}…`);
    const [few, many] = await measure(
      [10_000, 100_000].map((size) => ({ work: 'crowd', contender, size })),
      runs,
    );
    const each = ratios(many, few);
    rows.push([contender, typical(few), typical(many), median(each).toFixed(1), range(each, 1)]);
  }
  console.log(`## Crowds\n\n${table(rows)}\n`);
}
