import { Fault } from './log';

/** The value for which the user's functions throw. */
export const POISON = -1;

/** A user's function that gives one of the choices, by the value. */
export function pick(name, choices) {
  return (value) => {
    if (value === POISON) throw new Fault(name);
    return choices[(value ?? 0) % choices.length];
  };
}

const weigh = pick('weigh', [1, 0.5, 2, 0, 1, 3, 1]);
const lifetime = pick('lifetime', [10, 0, 25, Infinity, 5]);
const refreshAge = pick('refresh age', [5, 20, 0, Infinity]);
const backoff = (_error, failures) => [Infinity, 5, 0, 20][failures % 4];
const tags = pick('tags', [['a'], ['b'], ['a', 'c'], []]);
const clone = (value) => (value === undefined ? value : { copyOf: value });

/** Values from here up are made by `optimistic` and `result`. */
const DERIVED = 10_000;

/** A value that depends on both, and on the order in which such steps are taken. */
export function derive(value, by) {
  if (value === POISON) throw new Fault('derive');
  return DERIVED + (((value ?? 0) * 31 + by) % 99_991);
}

/** Finds some neighbouring values equal. */
function equals(old, next) {
  if (next === POISON) throw new Fault('equals');
  return old === next || (old > 0 && next > 0 && Math.max(old, next) < DERIVED && old >> 3 === next >> 3);
}

/** The value of which this may be a clone. */
export const original = (value) => (typeof value === 'object' && value ? value.copyOf : value);

/** The options of a cache, from their description in a scenario. */
export function optionsFor(described, { load, keyOf, scheduler }) {
  const byWeight = described.weigh === 'bound';
  const timeOr = (timeFunction, time) => (time === 'function' ? timeFunction : time);
  return {
    load: described.load && load,
    mode: described.mode,
    policy: described.policy,
    maxSize: byWeight ? undefined : described.capacity,
    maxWeight: byWeight ? described.capacity : undefined,
    weigh: described.weigh && weigh,
    expireAfterWrite: timeOr(lifetime, described.expireAfterWrite),
    expireAfterAccess: described.expireAfterAccess,
    expireAfterCreate: described.expireAfterCreate,
    refreshAfterWrite: timeOr(refreshAge, described.refreshAfterWrite),
    refreshBackoff: timeOr(backoff, described.refreshBackoff),
    waitForRefresh: described.waitForRefresh,
    equals: described.equals && equals,
    expireAbsentAfter: described.expireAbsentAfter,
    loadTimeout: described.loadTimeout,
    linger: described.linger,
    maxConcurrentLoads: described.maxConcurrentLoads,
    keyOf,
    tags: described.tags && tags,
    clone: described.clone && clone,
    scheduler,
  };
}
