import { Cases, constant, flag, list, oneOf, rarely, record, upTo, weighted } from '../random';
import { VIEWS } from './client';

const op = (name, fields = {}) => record({ op: constant(name), ...fields });
// One item often, so that writes overlap.
const item = oneOf(0, 0, 0, 1, 2);
const view = upTo(VIEWS.length - 1);
const index = upTo(5);
const selection = { item, by: oneOf('key', 'tags', 'where', 'all') };

const write = op('write', {
  item,
  by: oneOf('key', 'tags', 'where'),
  optimistic: flag(1.3),
  result: oneOf(undefined, undefined, 'replace', 'replace', 'merge', 'decline'),
  /** Whether the user leaves the page before the answer. */
  leaves: flag(5),
});

const command = weighted(
  [36, op('deliver', { index })],
  [4, op('fail', { index })],
  [8, write],
  [5, op('mount', { view })],
  [2, op('unmount', { index })],
  [3, op('get', { view })],
  [1.5, op('refresh', { view })],
  [1.5, op('revalidate', selection)],
  [1.5, op('invalidate', selection)],
  [0.6, op('logout')],
  [1, op('advance', { delay: oneOf(10, 1000, 5000) })],
);

const scenario = record({
  commands: list(command, 120),
  // There is no refresh by age, which would hide a revalidation that is missing.
  options: record({
    maxSize: rarely(4, oneOf(0, 1)),
    maxConcurrentLoads: rarely(5, constant(1)),
    linger: rarely(5, constant(1000)),
    waitForRefresh: rarely(4, oneOf(10, Infinity)),
    equals: flag(3),
    clone: flag(5),
  }),
});

export const overlappingWrites = new Cases(
  scenario,
  'commands options op item by view index delay'.split(' '),
);
