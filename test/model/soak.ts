// Usage: npm run test:soak -- [steps] [seed]
import { setTimeout } from 'node:timers/promises';
import fc from 'fast-check';
import { play } from './play';
import { driftingClocks, largeCaches, smallCaches } from './scenarios';

const goal = Number(process.argv[2] ?? 10_000_000);
const seed = Number(process.argv[3] ?? Date.now() % 1e9);
const ROUND = [
  [smallCaches, 1800],
  [largeCaches, 50],
  [driftingClocks, 150],
];

const start = Date.now();
const seconds = () => Math.round((Date.now() - start) / 1000);
let steps = 0;
console.log(`Seed ${seed}`);
for (let round = seed; steps < goal; round++) {
  for (const [scenarios, numRuns] of ROUND) {
    const property = fc.property(scenarios, (scenario) => void (steps += play(scenario)));
    const { failed, counterexample, errorInstance } = fc.check(property, {
      seed: round,
      numRuns,
      interruptAfterTimeLimit: 60_000,
    });
    if (failed) {
      console.error(`${fc.stringify(counterexample[0])}\n\n${errorInstance.message}`);
      console.error(`\nTo repeat: npm run test:soak -- 1 ${round}`);
      process.exit(1);
    }
  }
  // RxJS throws unhandled errors from a timer.
  await setTimeout();
  console.log(`${steps.toLocaleString('en')} steps, ${seconds()} s`);
}
console.log(`Passed ${steps.toLocaleString('en')} steps in ${seconds()} s, from seed ${seed}`);
