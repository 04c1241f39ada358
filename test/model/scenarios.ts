import fc from 'fast-check';

const { constantFrom: oneOf, constant, boolean } = fc;
const record = (fields, requiredKeys) => fc.record(fields, { requiredKeys, noNullPrototype: true });
const weighted = (...pairs) =>
  fc.oneof(...pairs.map(([weight, arbitrary]) => ({ weight: Math.round(10 * weight), arbitrary })));
/** Set in one case out of `odds`. */
const rarely = (odds, arbitrary) => weighted([odds - 1, constant(undefined)], [1, arbitrary]);
const upTo = (max) => fc.noBias(fc.nat(max));
const list = (item, maxLength) => fc.array(item, { maxLength, size: 'max' });
const withoutUnset = (object) =>
  Object.fromEntries(Object.entries(object).filter(([, v]) => v !== undefined));
const some = (fields) => record(fields).map(withoutUnset);

const time = oneOf(10, 5, 20, 30, 0, Infinity);
const tags = oneOf(['a'], ['b'], ['a', 'b'], ['c', 'c'], []);
const entry = rarely(
  5,
  some({ expireAfterWrite: rarely(2, time), refreshAfterWrite: rarely(3, time), tags: rarely(2, tags) }),
);
/** Unset, it is a number that no other value has. */
const value = rarely(5, oneOf('again', 'undefined', 'null', 'zero', 'poison'));
const outcome = oneOf('value', 'value', 'value', 'undefined', 'throw');

/** The commands, where `inner` is what a subscriber or a loader may do in its turn. */
function commands(key, capacity, inner) {
  const op = (names, fields = {}) => some({ op: oneOf(...names.split(' ')), ...fields });
  const inside = (odds) => (inner ? rarely(odds, list(inner, 3)) : constant(undefined));
  const source = some({
    kind: oneOf(
      'manual',
      'manual',
      'manual',
      'plain',
      'sync',
      'open',
      'twice',
      'empty',
      'error',
      'throw',
      'get',
    ),
    key,
    value,
    signal: rarely(6, constant(true)),
    inside: inside(2),
    onTeardown: inside(8),
  });
  const subscriber = { take: rarely(8, oneOf(1, 2)), inside: inside(3) };
  const loader = { own: rarely(3, constant(true)), source: rarely(3, source) };
  const draft = op('set set set delete get has clear throw', { key, value, entry });
  return weighted(
    [14, op('get', { key, entry, ...loader, ...subscriber })],
    [9, op('watch watchState', { key, entry, ...loader, ...subscriber })],
    [4, op('refresh', { key, ...loader, ...subscriber })],
    [6, op('mutate', { key, source: rarely(2, source), ...subscriber })],
    [1, op('getMany', { keys: list(key, 3), ...subscriber })],
    [2, op('evictions$ events$', subscriber)],
    [8, op('unsubscribe', { index: upTo(7) })],
    [3, op('plan', { source })],
    [18, op('resolve resolve resolve emit emit complete fail', { index: upTo(5), value })],
    [inner ? 11 : 0, op('advance advance advance stall', { delay: oneOf(5, 1, 4, 10, 10, 20, 0, 35) })],
    [inner ? 0.3 : 0, op('wait', { delay: oneOf(1000, 2000) })],
    [7, op('set', { key, value, entry })],
    [2, op('setIfAbsent replace compareAndSet compareAndDelete', { key, value })],
    [2, op('compute computeIfAbsent merge', { key, value, outcome })],
    [1, op('setAll', { keys: list(key, 4), value })],
    [2, op('transaction', { draft: list(draft, 4) })],
    [5, op('delete invalidate invalidate', { key })],
    [3, op('invalidateTags', { tags })],
    [2, op('invalidateWhere', { index: upTo(3) })],
    [1.5, op('clear invalidateAll invalidateAll')],
    [4, op('getIfPresent getIfPresent peek has', { key })],
    [2, op('size weight capacity keys values entries hasValue cleanUp resetStats')],
    [2, op('coldest hottest dump dump restore restore', { limit: oneOf(Infinity, 0, 1, 2) })],
    [1, op('resize', { capacity })],
    [0.2, op('dispose')],
  );
}

function scenario({ key, capacity, policy, first, extra }) {
  const command = commands(key, capacity, commands(key, capacity, commands(key, capacity)));
  return some({
    options: some({
      load: weighted([5, constant(true)], [1, constant(undefined)]),
      mode: rarely(3, constant('live')),
      policy,
      capacity,
      weigh: rarely(3, oneOf('bound', 'bound', 'only')),
      expireAfterWrite: rarely(2, fc.oneof(time, constant('function'))),
      expireAfterAccess: rarely(4, time),
      expireAfterCreate: rarely(5, time),
      refreshAfterWrite: rarely(2, time),
      refreshBackoff: rarely(2, time),
      expireAbsentAfter: rarely(3, time),
      loadTimeout: rarely(4, time),
      linger: rarely(3, time),
      maxConcurrentLoads: rarely(3, oneOf(1, 2)),
      keyOf: rarely(4, constant(true)),
      tags: rarely(2, constant(true)),
      clone: rarely(6, constant(true)),
    }),
    /** What a loader does when nothing else is planned. */
    usual: oneOf('manual', 'manual', 'manual', 'sync'),
    /** Whether both event streams have a subscriber from the start. */
    audited: boolean(),
    expiryFirst: boolean(),
    commands: fc.noBias(list(command, 100)).map((rest) => [...first, ...rest]),
    ...extra,
  });
}

const small = {
  // Few keys, and one of them often, so that calls collide.
  key: fc.noBias(oneOf(0, 0, 0, 0, 1, 1, 1, 2, 2, 3, 4, 5)),
  capacity: fc.noBias(oneOf(Infinity, 0, 1, 2, 2, 3, 4, 6)),
  policy: oneOf('lru', 'fifo', 'second-chance', 'adaptive'),
  first: [],
};

export const smallCaches = scenario(small);

/** Caches past the size at which the adaptive policy stops being LRU. */
export const largeCaches = scenario({
  key: weighted([1, upTo(3)], [2, upTo(79)]),
  capacity: oneOf(33, 36, 40, 60),
  policy: constant('adaptive'),
  first: [{ op: 'setAll', keys: Array.from({ length: 50 }, (_, i) => i + 6) }],
  extra: { large: constant(true) },
});

/** Time passes within calls. No model can follow that, so only the rules and invariants are checked. */
export const driftingClocks = scenario({ ...small, extra: { drift: oneOf(0.25, 1, 2) } });
