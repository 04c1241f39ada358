// Generators of test cases. Each is a plain function of a source of random numbers, since fast-check's own
// combinators take longer to make a command than the cache takes to run it.
import fc from 'fast-check';
import { asCode } from './log';

/** Repeatable random numbers from 0 up to 1 (mulberry32). */
export function randomFrom(seed) {
  let state = seed | 0;
  return () => {
    state = (state + 0x6d2b79f5) | 0;
    let bits = Math.imul(state ^ (state >>> 15), state | 1);
    bits ^= bits + Math.imul(bits ^ (bits >>> 7), bits | 61);
    return ((bits ^ (bits >>> 14)) >>> 0) / 2 ** 32;
  };
}

export const constant = (value) => () => value;
export const upTo = (max) => (random) => Math.floor(random() * (max + 1));

export function oneOf(...values) {
  return (random) => values[Math.floor(random() * values.length)];
}

/** Picks among `[weight, generator]` pairs. A weight counts to a tenth. */
export function weighted(...pairs) {
  const pick = oneOf(...pairs.flatMap(([weight, generate]) => Array(Math.round(10 * weight)).fill(generate)));
  return (random) => pick(random)(random);
}

/** Set in one case out of `odds`. */
export const rarely = (odds, generate) => (random) => (random() * odds < 1 ? generate(random) : undefined);
export const flag = (odds) => rarely(odds, constant(true));

export const list = (item, maxLength) => (random) => {
  const items = [];
  for (let left = upTo(maxLength)(random); left > 0; left--) items.push(item(random));
  return items;
};

/** An object with those of the fields that come out set. `blank` makes the object that they are put in. */
export function record(fields, blank = () => ({})) {
  const names = Object.keys(fields);
  const generators = Object.values(fields);
  return (random) => {
    const made = blank();
    for (let i = 0; i < names.length; i++) {
      const value = generators[i](random);
      if (value !== undefined) made[names[i]] = value;
    }
    return made;
  };
}

/** Each way to make a case smaller by one cut: a run of items from a list, or a field that is not required. */
function* smaller(thing, required) {
  if (Array.isArray(thing)) {
    for (let run = thing.length; run > 0; run >>= 1) {
      for (let at = 0; at < thing.length; at += run) yield thing.toSpliced(at, run);
    }
    for (const [at, item] of thing.entries()) {
      for (const less of smaller(item, required)) yield thing.with(at, less);
    }
  } else if (typeof thing === 'object' && thing) {
    for (const [name, value] of Object.entries(thing)) {
      const { [name]: _cut, ...rest } = thing;
      if (value !== undefined && !required.includes(name)) yield rest;
      for (const less of smaller(value, required)) yield { ...thing, [name]: less };
    }
  }
}

/** Lets fast-check seed a generator, and shrink what fails. Shrinking leaves the `required` fields in. */
export class Cases extends fc.Arbitrary {
  constructor(generator, required) {
    super();
    this.generator = generator;
    this.required = required;
  }

  /** Runs cases until one throws, and returns the smallest one that still does, with its error. */
  findFailure(run, numRuns, seed) {
    const property = fc.property(this, (generated) => void run(generated));
    const { failed, counterexample, errorInstance } = fc.check(property, { seed, numRuns });
    return failed ? { smallest: counterexample[0], error: errorInstance } : undefined;
  }

  /** The same for a test, which always runs the same cases. */
  assert(run, numRuns) {
    const failure = this.findFailure(run, numRuns, 1);
    if (failure) throw new Error(asCode(failure.smallest), { cause: failure.error });
  }

  generate(seeds) {
    return new fc.Value(this.generator(randomFrom(seeds.nextInt())), undefined);
  }

  canShrinkWithoutContext() {
    return true;
  }

  shrink(value) {
    return fc.stream(smaller(value, this.required)).map((less) => new fc.Value(less, undefined));
  }
}
