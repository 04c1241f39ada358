// What a user does for each command of a scenario. Each function gets the world, the command and its call.
import { defer, isObservable, of } from 'rxjs';
import { Fault, show } from './log';
import { derive, original, pick, POISON } from './user-options';

const keyFor = (world, command, call) => world.pass(call, world.keys.for(command));

/** Subscribes to the stream that `make` gives for the command's key. */
function subscribeByKey(world, command, call, make) {
  const key = keyFor(world, command, call);
  const stream = command.late ? world.keys.disguised(key, () => make(key)) : make(key);
  world.subscribe(stream, command, call);
}

function read(world, command, call) {
  if (command.source) world.plans.unshift(command.source);
  const load = command.own && world.loader(call);
  subscribeByKey(world, command, call, (key) => world.cache[command.op](key, load, command.entry));
}

function mutate(world, command, call) {
  subscribeByKey(world, command, call, (key) => world.cache.mutate(key, world.updater(call, command.source)));
}

function getMany(world, command, call) {
  const keys = command.keys.map((index) => world.pass(call, world.keys.fresh(index)));
  world.subscribe(world.cache.getMany(keys), command, call);
  for (const key of keys) world.keys.keep(key);
}

function settle(world, { op, index, value }) {
  const source = world.sources[index % world.sources.length];
  if (!source) return;
  if (op === 'fail') return source.fail();
  if (op !== 'complete') {
    const produced = world.produce(source, value);
    if (!value && (op === 'resolve' || world.scenario.options.mode === 'live'))
      world.witness?.delivering(source, produced);
    source.subscriber.next(produced);
  }
  if (op !== 'emit') source.complete();
}

function passTime({ depth, scheduler }, { op, delay }) {
  if (depth) return;
  if (op === 'advance') return scheduler.advance(delay);
  if (op === 'stall') return scheduler.stall(delay);
  scheduler.stall(delay - 10);
  scheduler.advance(10);
}

function set(world, command, call) {
  const key = keyFor(world, command, call);
  const value = (world.lastSet = world.value(command.value));
  if (!command.value) world.witness?.setting(call, value);
  if (value !== POISON && world.scenario.options.mode !== 'live') world.witness?.overtaking(call);
  return world.cache.set(key, value, command.entry);
}

function edit(world, command, call) {
  const { cache } = world;
  const { op, outcome } = command;
  const key = keyFor(world, command, call);
  const value = () => world.value(command.value);
  const compute = (...given) => {
    world.log.note(op, 'computes from', given);
    if (outcome === 'throw') throw new Fault(op);
    return outcome === 'value' ? value() : undefined;
  };
  if (op === 'compareAndSet') return cache.compareAndSet(key, world.lastSet, value());
  if (op === 'compareAndDelete') return cache.compareAndDelete(key, world.lastSet);
  if (op === 'merge') return cache.merge(key, value(), compute);
  return cache[op](key, op === 'setIfAbsent' || op === 'replace' ? value() : compute);
}

function setAll(world, { keys, value }) {
  const pair = (key, at) => [world.keys.for({ key }), world.value(at === 1 ? value : undefined)];
  return world.cache.setAll(keys.map(pair));
}

function transaction(world, { draft }) {
  return world.cache.transaction((tx) =>
    draft.map((step) => {
      if (step.op === 'throw') throw new Fault('transaction');
      if (step.op !== 'set') return tx[step.op](world.keys.for(step));
      return void tx.set(world.keys.for(step), world.value(step.value), step.entry);
    }),
  );
}

function remove(world, command, call) {
  const key = keyFor(world, command, call);
  world.witness?.overtaking(call);
  return world.cache[command.op](key);
}

function removeAll({ cache, witness }, { op }) {
  witness?.overtakingAll();
  return cache[op]();
}

/** A predicate that picks `index` thirds fewer than all values. */
function predicate({ witness }, index) {
  const picks = pick('predicate', [index < 3, index < 2, index < 1]);
  return (value, key) => {
    witness?.sawPair(key, value);
    return picks(value);
  };
}

function selectionFor(world, command, call) {
  const { by, tags = [], index } = command;
  if (by === 'key') return { key: keyFor(world, command, call) };
  if (by === 'tags') return { tags };
  return by === 'where' ? { where: predicate(world, index) } : undefined;
}

const RESULTS = {
  response: (response) => response,
  merged: (response, stored) => derive(stored, response ?? 0),
  undefined: () => undefined,
  throw: () => derive(POISON),
};

function update(world, command, call) {
  const given = (value, key) => {
    world.witness?.updating(call, key, original(value));
    return original(value);
  };
  const optimistic = command.optimistic && ((value, key) => derive(given(value, key), call.serial));
  const result =
    command.result && ((response, stored, key) => RESULTS[command.result](response, given(stored, key)));
  const request = defer(() => {
    const answer = world.send(call, command.source);
    return isObservable(answer) ? answer : of(answer);
  });
  const operator = world.updates(world.cache, selectionFor(world, command, call), { optimistic, result });
  world.subscribe(operator(request), command, call);
}

/** Shows the pairs that `read` gives to the witness, unless a subscriber that it woke has changed a key since. */
function sawPairs({ witness, keys }, read, pairsOf = (result) => result) {
  const changesBefore = keys.changes;
  const result = read();
  if (witness && keys.changes === changesBefore)
    for (const [key, value] of pairsOf(result)) witness.sawPair(key, original(value));
  return result;
}

function rank(world, { op, limit }) {
  // The order of a large adaptive cache is its own affair.
  return world.scenario.large ? world.cache[op]().size : sawPairs(world, () => world.cache[op](limit));
}

function dump(world) {
  const dumped = sawPairs(
    world,
    () => world.cache.dump(),
    ({ entries }) => entries.map(({ key, value }) => [key, value]),
  );
  // As if it had been written to a file: nobody can change these keys.
  const entries = dumped.entries.map((saved) => ({
    ...saved,
    key: world.keys.copy(saved.key),
    value: original(saved.value),
  }));
  if (world.scenario.large) entries.sort((a, b) => (show(a.key) < show(b.key) ? -1 : 1));
  world.dump = { ...dumped, entries };
  return world.scenario.large ? world.dump : dumped;
}

const BY_NAMES = {
  'get watch watchState refresh': read,
  mutate,
  getMany,
  updates: update,
  revalidate: (world, command, call) => world.cache.revalidate(selectionFor(world, command, call)),
  'evictions$ events$': (world, command, call) => world.subscribe(world.cache[command.op], command, call),
  unsubscribe: ({ subscriptions }, { index }) => subscriptions[index % subscriptions.length]?.leave(),
  plan: ({ plans }, { source }) => void plans.push(source),
  changeKey: ({ keys }, { index, key }) => void keys.change(index, key),
  'emit resolve complete fail': settle,
  'advance stall wait': passTime,
  set,
  'setIfAbsent replace compareAndSet compareAndDelete compute computeIfAbsent merge': edit,
  setAll,
  transaction,
  'delete invalidate': remove,
  'clear invalidateAll': removeAll,
  invalidateTags: ({ cache }, { tags = [] }) => cache.invalidateTags(...tags),
  invalidateWhere: (world, { index }) => world.cache.invalidateWhere(predicate(world, index)),
  'getIfPresent peek has': (world, command, call) => world.cache[command.op](keyFor(world, command, call)),
  hasValue: ({ cache, lastSet }) => cache.hasValue(lastSet),
  'size weight capacity': ({ cache }, { op }) => cache[op],
  'keys values': ({ cache }, { op }) => [...cache[op]()],
  entries: (world) => sawPairs(world, () => [...world.cache]),
  'coldest hottest': rank,
  dump,
  restore: (world) => world.dump && world.cache.restore(world.dump),
  resize: ({ cache }, { capacity }) => cache.resize(capacity),
  'cleanUp resetStats dispose': ({ cache }, { op }) => cache[op](),
};

export const COMMANDS = new Map(
  Object.entries(BY_NAMES).flatMap(([names, perform]) => names.split(' ').map((name) => [name, perform])),
);
