import { execFileSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { median, table } from '../support/table';
import { tracesIn } from '../support/traces';
import { CROWDS } from './crowds';
import type { Job } from './works';

const SLOW = ['lru-cache fetch', 'TanStack fetchQuery, unbounded', 'ts-cacheable'];

/** Runs each job in a process of its own, in turns, and gives each one's median. A very slow peer gets one turn. */
function measure(jobs: Job[], turns: number): number[] {
  const figures = jobs.map((): number[] => []);
  for (let turn = 0; turn < turns; turn++) {
    jobs.forEach((job, i) => {
      if (turn && SLOW.includes(job.contender)) return;
      const args = ['--expose-gc', process.argv[1], '--job', JSON.stringify(job)];
      figures[i].push(Number(execFileSync(process.execPath, args)));
    });
  }
  return figures.map(median);
}

const round = (figure: number): number => Number(figure.toPrecision(3));

interface Race extends Omit<Job, 'contender' | 'size'> {
  title: string;
  size?: number;
  /** Ours, then the peer of the target, then the others. */
  contenders: string[];
  target: number;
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
      target: 0.8,
    },
    {
      title: '`getIfPresent`, a hit, ns',
      work: 'plainHit',
      contenders: ['ours', 'lru-cache', ...PLAIN],
      target: 1.1,
    },
    {
      title: 'The same with a lifetime, ns',
      work: 'plainHit',
      contenders: ['ours, with a lifetime', 'lru-cache, exact ttl', 'lru-cache, default ttl'],
      target: 1,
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
        target: 0.8,
      },
      {
        title: `${name} through \`getIfPresent\` and \`set\`, ns`,
        work: 'plainTrace',
        trace: path,
        contenders: ['ours, lru', 'lru-cache', 'ours', ...(path ? [] : PLAIN)],
        target: 1.2,
      },
    ]),
    {
      title: 'Bytes an entry, filled to 100,000',
      work: 'bytesFilled',
      size: 100_000,
      contenders: ['ours', 'lru-cache', ...PLAIN, 'Map + shareReplay(1), unbounded'],
      target: 1.5,
    },
    {
      title: 'The same after long churn',
      work: 'bytesChurned',
      size: 100_000,
      contenders: ['ours', 'lru-cache'],
      target: 4,
    },
  ];
}

/** With `others` off, only the peer of each target runs. */
export function reportCost(folder: string | undefined, turns: number, others: boolean): void {
  const targets = [['Work', 'Peer', 'Ours', "Peer's", 'Ratio', 'Target', 'Met'] as (string | number)[]];
  const rest = [['Work', 'Contender', 'Its figure', 'Ours ÷ it'] as (string | number)[]];
  for (const { title, contenders, target, size = 10_000, ...job } of races(folder)) {
    console.error(`${title}…`);
    const jobs = contenders
      .slice(0, others ? undefined : 2)
      .map((contender) => ({ ...job, contender, size }));
    const [ours, peer, ...figures] = measure(jobs, job.work.startsWith('bytes') ? 1 : turns);
    const ratio = ours / peer;
    targets.push([
      title,
      contenders[1],
      round(ours),
      round(peer),
      ratio.toFixed(2),
      `≤ ${target}`,
      ratio <= target ? 'yes' : 'no',
    ]);
    figures.forEach((figure, i) =>
      rest.push([i ? '' : title, contenders[i + 2], round(figure), round(ours / figure)]),
    );
  }
  console.log(`## Cost\n\n${table(targets)}\n`);
  if (others) console.log(`${table(rest)}\n`);
}

export function reportGrowth(turns: number): void {
  const sizes = [10_000, 100_000, 1_000_000];
  const contenders = ['ours', 'ours, with a lifetime', 'lru-cache', 'Map, unbounded'];
  const works = { plainHit: 'A hit, ns', plainTrace: 'Zipf, ns', bytesFilled: 'Bytes an entry' } as const;
  const rows = Object.entries(works).flatMap(([work, title]) => {
    console.error(`${title}…`);
    const jobs = contenders.flatMap((contender) => sizes.map((size) => ({ work, contender, size }) as Job));
    const figures = measure(jobs, work === 'bytesFilled' ? 1 : turns).map(round);
    return contenders.map((contender, i) => [i ? '' : title, contender, ...figures.slice(3 * i, 3 * i + 3)]);
  });
  const empty = measure(
    sizes.map((size) => ({ work: 'bytesEmpty', contender: 'ours', size })),
    1,
  ).map(round);
  console.log(
    `## Growth\n\n${table([['Work', 'Contender', ...sizes], ...rows, ['Bytes, empty', 'ours', ...empty]])}\n`,
  );
}

export function reportCrowds(turns: number): void {
  const rows = Object.keys(CROWDS).map((contender) => {
    console.error(`${contender}…`);
    const [few, many] = measure(
      [10_000, 100_000].map((size) => ({ work: 'crowd', contender, size })),
      turns,
    );
    return [contender, round(few), round(many), (many / few).toFixed(1)];
  });
  console.log(`## Crowds\n\n${table([['Work', '10,000, ms', '100,000, ms', 'Ratio'], ...rows])}\n`);
}
