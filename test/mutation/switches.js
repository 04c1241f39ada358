/**
 * Stryker writes every mutant into the source behind a call that asks whether it is active, and another call that
 * counts for coverage. Those calls make hot code ten times as slow. Here they become reads and writes of one object.
 */

/** The name by which the bundle knows that object. */
export const SWITCHES = 'mutantSwitches';

const IS_ACTIVE = /stryMutAct_9fa48\("(\d+)"\)/g;
const COUNT = /stryCov_9fa48\(("[^)]+)\)/g;

/** Rewrites a file that Stryker has instrumented. */
export function inlineSwitches(source) {
  const count = (ids) => JSON.parse(`[${ids}]`).map((id) => `${SWITCHES}.hits[${id}]++`);
  return source
    .replace(IS_ACTIVE, (_call, id) => `(${SWITCHES}.active === ${id} && ${SWITCHES}.enterMutant())`)
    .replace(COUNT, (_call, ids) => `void (${count(ids).join(', ')})`);
}

/** More than the source has. */
const MAX_MUTANTS = 2 ** 15;
const NO_MUTANT = -1;

/** The state of one run: which mutant is active, if any, and how often the place of each was reached. */
export class Switches {
  hits = new Uint32Array(MAX_MUTANTS);
  active;
  #entriesLeft;

  constructor(mutant = NO_MUTANT, hitLimit = Infinity) {
    this.active = Number(mutant);
    this.#entriesLeft = hitLimit;
  }

  enterMutant() {
    if (--this.#entriesLeft < 0)
      throw new Error('The mutant was reached so often that it must be in an endless loop');
    return true;
  }

  /** Adds the hits since the last call to `counts`, which is by the mutants' ids. */
  moveHitsTo(counts) {
    this.hits.forEach((hits, id) => {
      if (hits > 0) counts[id] = (counts[id] ?? 0) + hits;
    });
    this.hits.fill(0);
  }
}
