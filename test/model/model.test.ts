import fc from 'fast-check';
import { it } from 'vitest';
import { play } from './play';
import { driftingClocks, largeCaches, smallCaches } from './scenarios';

function check(scenarios, numRuns) {
  const property = fc.property(scenarios, (scenario) => void play(scenario));
  // The limit ends the shrinking of a counterexample, which can take minutes.
  fc.assert(property, { seed: 1, numRuns, interruptAfterTimeLimit: 40_000, markInterruptAsFailure: true });
}

it('does what the model does, with any options and in any order of calls', () => check(smallCaches, 1200));

it('evicts only legal victims from a large adaptive cache', () => check(largeCaches, 80));

it('keeps its rules when time passes during a call', () => check(driftingClocks, 300));
