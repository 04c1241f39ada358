// A shared machine's speed drifts from second to second. So the contenders' processes all stay alive, and take
// turns at short slices of their work: only one runs at a time, and a slow spell falls on all of them alike.
import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';

/** In a contender's process: waits for its turn, then gives the milliseconds that `slice` takes. */
export async function inTurn(slice: () => unknown): Promise<number> {
  if (process.send) {
    process.send({});
    await once(process, 'message');
  }
  const start = performance.now();
  await slice();
  return performance.now() - start;
}

/** In a contender's process: hands in its figure, and ends it, since some peers leave timers running. */
export function handIn(figure: number): void {
  if (process.send) process.send({ figure }, () => process.exit());
  else process.stdout.write(`${figure}\n`, () => process.exit());
}

/** Waits until a process wants another turn, or has its figure. */
const reply = (child: ChildProcess): Promise<number | undefined> =>
  new Promise((resolve, reject) => {
    const fail = (): void => reject(new Error(`A job failed: ${child.spawnargs.at(-1)}`));
    child.once('close', fail).once('message', ({ figure }: { figure?: number }) => {
      child.off('close', fail);
      resolve(figure);
    });
  });

/** Runs each job in a process of its own, in turns, and gives their figures. */
export async function runInTurns(jobs: object[]): Promise<number[]> {
  const children = jobs.map((job) =>
    fork(process.argv[1], ['--job', JSON.stringify(job)], { execArgv: ['--expose-gc'] }),
  );
  try {
    const figures = await Promise.all(children.map(reply));
    while (figures.includes(undefined)) {
      for (const [i, child] of children.entries()) {
        if (figures[i] !== undefined) continue;
        child.send({});
        figures[i] = await reply(child);
      }
    }
    return figures as number[];
  } finally {
    for (const child of children) child.kill();
  }
}
