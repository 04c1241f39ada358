// Plays rounds of generated scenarios until it has made enough steps. soak.ts runs it.
import { setTimeout } from 'node:timers/promises';
import { asCode } from './log';
import { play } from './play';
import { driftingClocks, largeCaches, lateTimers, smallCaches } from './scenarios';
import { overlappingWrites } from './simulation/scenarios';
import { simulate } from './simulation/simulate';

const goal = Number(process.argv[2] ?? 10_000_000);
const seed = Number(process.argv[3] ?? Date.now() % 1e9);
const ROUND = [
  [smallCaches, play, 1800],
  [largeCaches, play, 50],
  [lateTimers, play, 50],
  [driftingClocks, play, 150],
  [overlappingWrites, simulate, 150],
];
const SECONDS_BETWEEN_REPORTS = 10;
/** A long run goes on past a failure, so that it need not be made again for each. */
const MOST_FAILURES = 5;

function report(run, counterexample, round) {
  Error.stackTraceLimit = 20;
  console.error(asCode(counterexample), '\n');
  try {
    run(counterexample);
  } catch (error) {
    console.error(error.message, '\n\n', (error.cause ?? error).stack?.match(/\n +at .*/g)?.join('') ?? '');
  }
  console.error(`\nTo repeat: npm run test:soak -- 1 ${round}\n`);
  Error.stackTraceLimit = 0;
}

// The cache refuses many of the calls, and the stack of each error would cost more than the step.
Error.stackTraceLimit = 0;
const start = Date.now();
const seconds = () => Math.round((Date.now() - start) / 1000);
let steps = 0;
let failures = 0;
let reportedAt = 0;
console.log(`Seed ${seed}`);
for (let round = seed; steps < goal && failures < MOST_FAILURES; round++) {
  for (const [cases, run, numRuns] of ROUND) {
    const failure = cases.findFailure((generated) => (steps += run(generated)), numRuns, round);
    if (failure) {
      report(run, failure.smallest, round);
      failures++;
    }
  }
  // RxJS throws unhandled errors from a timer.
  await setTimeout();
  if (seconds() < reportedAt + SECONDS_BETWEEN_REPORTS) continue;
  reportedAt = seconds();
  console.log(`${steps.toLocaleString('en')} steps, ${reportedAt} s`);
}
const verdict = failures ? `${failures} failed scenarios in` : 'Passed';
console.log(`${verdict} ${steps.toLocaleString('en')} steps in ${seconds()} s, from seed ${seed}`);
process.exitCode = failures ? 1 : 0;
