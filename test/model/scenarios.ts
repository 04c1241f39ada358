import { Cases, constant, flag, list, oneOf, rarely, record, upTo, weighted } from './random';

/** Every command has every field, so that the code that reads them sees one shape and stays quick. */
const blankCommand = () => ({
  op: undefined,
  key: undefined,
  keys: undefined,
  reuse: undefined,
  late: undefined,
  value: undefined,
  entry: undefined,
  own: undefined,
  source: undefined,
  take: undefined,
  inside: undefined,
  index: undefined,
  delay: undefined,
  outcome: undefined,
  draft: undefined,
  tags: undefined,
  limit: undefined,
  capacity: undefined,
  by: undefined,
  optimistic: undefined,
  result: undefined,
});
export const BLANK_COMMAND = blankCommand();
const blankSource = () => ({
  kind: undefined,
  key: undefined,
  value: undefined,
  signal: undefined,
  inside: undefined,
  onTeardown: undefined,
});
const REQUIRED = 'options commands usual op kind key keys index delay draft capacity by large'.split(' ');

const words = (text) => oneOf(...text.split(' '));
const op = (names, fields = {}) => record({ op: words(names), ...fields }, blankCommand);

const time = oneOf(10, 5, 20, 30, 0, Infinity);
const timeOrFunction = weighted([1, time], [1, constant('function')]);
const tags = oneOf(['a'], ['b'], ['a', 'b'], ['c', 'c'], []);
const entry = rarely(
  5,
  record({ expireAfterWrite: rarely(2, time), refreshAfterWrite: rarely(3, time), tags: rarely(2, tags) }),
);
/** Unset, it is a number that no other value has. */
const value = rarely(5, oneOf('again', 'undefined', 'null', 'zero', 'poison'));
const sourceValue = rarely(5, oneOf('again', 'undefined', 'null', 'zero', 'poison', 'absent', 'absent'));
const outcome = oneOf('value', 'value', 'value', 'undefined', 'throw');

/** The commands, where `inner` is what a subscriber or a loader may do in its turn. */
function commands(key, capacity, inner) {
  const inside = (odds) => (inner ? rarely(odds, list(inner, 3)) : constant(undefined));
  const kind = words('manual manual manual plain sync open twice empty error throw get');
  const source = record(
    { kind, key, value: sourceValue, signal: flag(6), inside: inside(2), onTeardown: inside(8) },
    blankSource,
  );
  /** Where keys are objects, `reuse` changes an earlier one and passes it again. */
  const keyed = { key, reuse: rarely(6, upTo(3)) };
  /** With `late`, the key object gets its contents only between the call and the subscription. */
  const subscriber = { take: rarely(8, oneOf(1, 2)), inside: inside(3), late: flag(8) };
  const loader = { own: flag(3), source: rarely(3, source) };
  const draft = op('set set set delete get has clear throw', { key, value, entry });
  const selection = { ...keyed, tags, index: upTo(3), by: words('key key key tags where') };
  const write = {
    source: rarely(3, source),
    optimistic: weighted([2, constant(true)], [1, constant(undefined)]),
    result: rarely(2, words('response response merged undefined throw')),
  };
  return weighted(
    [14, op('get', { ...keyed, entry, ...loader, ...subscriber })],
    [9, op('watch watchState', { ...keyed, entry, ...loader, ...subscriber })],
    [4, op('refresh', { ...keyed, ...loader, ...subscriber })],
    [6, op('mutate', { ...keyed, source: rarely(2, source), ...subscriber })],
    [6, op('updates', { ...selection, ...write, ...subscriber })],
    [4, op('revalidate', { ...selection, by: words('key key tags where all') })],
    [1, op('getMany', { keys: list(key, 3), ...subscriber })],
    [2, op('evictions$ events$', subscriber)],
    [8, op('unsubscribe', { index: upTo(7) })],
    [3, op('plan', { source })],
    [2, op('changeKey', { key, index: upTo(5) })],
    [20, op('resolve resolve resolve emit emit complete fail', { index: upTo(5), value: sourceValue })],
    [inner ? 11 : 0, op('advance advance stall', { delay: oneOf(5, 1, 4, 10, 10, 20, 0, 35) })],
    [inner ? 0.3 : 0, op('wait', { delay: oneOf(1000, 2000) })],
    [7, op('set', { ...keyed, value, entry })],
    [2, op('setIfAbsent replace compareAndSet compareAndDelete', { ...keyed, value })],
    [2, op('compute computeIfAbsent merge', { ...keyed, value, outcome })],
    [1, op('setAll', { keys: list(key, 4), value })],
    [2, op('transaction', { draft: list(draft, 4) })],
    [5, op('delete invalidate invalidate', keyed)],
    [3, op('invalidateTags', { tags })],
    [2, op('invalidateWhere', { index: upTo(3) })],
    [1.5, op('clear invalidateAll invalidateAll')],
    [4, op('getIfPresent getIfPresent peek has', keyed)],
    [2, op('size weight capacity keys values entries hasValue cleanUp resetStats')],
    [2, op('coldest hottest dump dump restore restore', { limit: oneOf(Infinity, 0, 1, 2) })],
    [1, op('resize', { capacity })],
    [0.2, op('dispose')],
  );
}

/** Draws until the command is one of those named. */
function only(names, command) {
  const ops = names.split(' ');
  const draw = (random) => {
    const drawn = command(random);
    return ops.includes(drawn.op) ? drawn : draw(random);
  };
  return draw;
}

function scenarios({ key, capacity, policy, first, focus, options, extra }) {
  const command = commands(key, capacity, commands(key, capacity, commands(key, capacity)));
  const rest = list(focus ? only(focus, command) : command, 100);
  const scenario = record({
    commands: (random) => [...first, ...rest(random)],
    options: record({
      load: weighted([5, constant(true)], [1, constant(undefined)]),
      mode: rarely(3, constant('live')),
      policy,
      capacity,
      weigh: rarely(3, oneOf('bound', 'bound', 'only')),
      expireAfterWrite: rarely(2, timeOrFunction),
      expireAfterAccess: rarely(4, time),
      expireAfterCreate: rarely(5, time),
      refreshAfterWrite: rarely(2, timeOrFunction),
      refreshBackoff: rarely(2, timeOrFunction),
      waitForRefresh: rarely(3, time),
      equals: flag(5),
      expireAbsentAfter: rarely(3, time),
      loadTimeout: rarely(4, time),
      linger: rarely(3, time),
      maxConcurrentLoads: rarely(3, oneOf(1, 2)),
      keyOf: rarely(2.5, oneOf('mapped', 'structural', 'field')),
      tags: flag(2),
      clone: flag(6),
      ...options,
    }),
    /** What a loader does when nothing else is planned. */
    usual: oneOf('manual', 'manual', 'manual', 'sync'),
    /** Whether both event streams have a subscriber from the start. */
    audited: flag(2),
    expiryFirst: flag(2),
    ...extra,
  });
  return new Cases(scenario, REQUIRED);
}

const small = {
  // Few keys, and one of them often, so that calls collide.
  key: oneOf(0, 0, 0, 0, 1, 1, 1, 2, 2, 3, 4, 5),
  capacity: oneOf(Infinity, 0, 1, 2, 2, 3, 4, 6),
  policy: oneOf('lru', 'fifo', 'second-chance', 'adaptive'),
  first: [],
};

export const smallCaches = scenarios(small);

/** Caches past the size at which the adaptive policy stops being LRU. */
export const largeCaches = scenarios({
  key: weighted([1, upTo(3)], [2, upTo(79)]),
  capacity: oneOf(33, 36, 40, 60),
  policy: constant('adaptive'),
  first: [{ ...BLANK_COMMAND, op: 'setAll', keys: Array.from({ length: 50 }, (_, i) => i + 6) }],
  extra: { large: constant(true) },
});

/** Readers who come and go while no timer rings. Among all the commands, a flight hardly ever outlasts its `linger`. */
export const lateTimers = scenarios({
  ...small,
  focus: 'get unsubscribe stall complete emit invalidate',
  options: { linger: oneOf(5, 10), loadTimeout: rarely(2, oneOf(20, 30)) },
});

/** Time passes within calls. No model can follow that, so only the rules and invariants are checked. */
export const driftingClocks = scenarios({ ...small, extra: { drift: oneOf(0.25, 1, 2) } });
