import { Observable, Subject, take, takeUntil } from 'rxjs';
import { VirtualTime } from './virtual-time';

/** The value, and the key, for which the user's functions throw. */
const POISON = -1;
const BAD_KEY = 5;

const fault = (name) => ({ name, fault: true });
const keyAt = (index) => (index === 1 ? undefined : index === 2 ? NaN : index);
const original = (value) => (value?.copyOf ? value.copyOf[0] : value);

function pick(name, choices) {
  return (value) => {
    if (value === POISON) throw fault(name);
    return choices[(value ?? 0) % choices.length];
  };
}

function keyOf(key) {
  if (key === BAD_KEY) throw fault('keyOf');
  return key === 3 ? 0 : key;
}

export function show(thing) {
  if (typeof thing !== 'object' || !thing) return String(thing);
  if (thing instanceof Error || thing.fault) return `!${thing.name}`;
  if (thing[Symbol.iterator]) return `[${Array.from(thing, show)}]`;
  const names = Object.keys(thing).sort();
  return `{${names.map((name) => `${name}:${show(thing[name])}`)}}`;
}

/**
 * A user of one cache, real or model. It carries out commands, and writes all that it sees in `log`.
 * Nothing in it depends on which of the two it has, so equal caches give equal logs.
 */
export class World {
  log = [];
  subscriptions = [];
  /** The loads and updates that can still be settled. */
  sources = [];
  /** What the next loaders will do. */
  plans = [];
  /** How many subscribers, loaders and updates are on the call stack. */
  depth = 0;
  /** How many of them are surely inside a call of the cache, so that news has to wait. */
  holding = 0;
  serial = 0;
  lastSet = 0;

  /** `witness` is told what happens, in order to check the rules. */
  constructor(scenario, makeCache, witness) {
    this.scenario = scenario;
    this.witness = witness;
    this.scheduler = new VirtualTime(scenario);
    const {
      load,
      capacity,
      weigh,
      expireAfterWrite,
      keyOf: mapped,
      tags,
      clone,
      ...plain
    } = scenario.options;
    this.idOf = mapped ? keyOf : (key) => key;
    this.cache = makeCache({
      ...plain,
      [weigh === 'bound' ? 'maxWeight' : 'maxSize']: capacity,
      load: load && this.loader('load'),
      weigh: weigh && pick('weigh', [1, 0.5, 2, 0, 1, 3, 1]),
      expireAfterWrite:
        expireAfterWrite === 'function' ? pick('lifetime', [10, 0, 25, Infinity, 5]) : expireAfterWrite,
      keyOf: mapped && keyOf,
      tags: tags && pick('tags', [['a'], ['b'], ['a', 'c'], []]),
      clone: clone && ((value) => (value === undefined ? value : { copyOf: [value] })),
      scheduler: this.scheduler,
    });
  }

  note(what, thing) {
    this.log.push(`${what} ${show(thing)}`);
  }

  value(kind) {
    if (!kind) return ++this.serial;
    return { again: this.lastSet, undefined, null: null, zero: 0, poison: POISON }[kind];
  }

  /** Runs commands as user code that the cache has called. */
  within(commands = [], holdsNews = false) {
    this.depth++;
    this.holding += Number(holdsNews);
    for (const command of commands) this.run(command);
    this.holding -= Number(holdsNews);
    this.depth--;
  }

  loader(name) {
    return (key, context) => {
      this.note(`${name} of ${key}, previous`, context.previous);
      return this.source(this.plans.shift(), context, { id: this.idOf(key) });
    };
  }

  /** What a loader or an update returns. */
  source(plan = { kind: this.scenario.usual }, context, load) {
    const name = `source ${++this.serial}`;
    const { kind } = plan;
    const { witness } = this;
    const produce = (valueKind) => {
      const value = this.value(valueKind);
      if (load && !valueKind) witness?.produced(load, value);
      return value;
    };
    if (load) witness?.began(load);
    if (plan.signal) context.signal.addEventListener('abort', () => this.note(name, 'aborted'));
    this.within(plan.inside, true);
    if (kind === 'throw') throw fault(name);
    if (kind === 'plain') return produce(plan.value);
    return new Observable((subscriber) => {
      const source = { name, subscriber, produce };
      this.sources.push(source);
      subscriber.add(() => {
        this.sources = this.sources.filter((other) => other !== source);
        this.note(name, 'closed');
        this.within(plan.onTeardown);
      });
      if (kind === 'get') subscriber.add(this.follow(keyAt(plan.key), source));
      if (kind === 'twice') subscriber.next(produce());
      if (['sync', 'open', 'twice'].includes(kind)) subscriber.next(produce(plan.value));
      if (['sync', 'empty', 'twice'].includes(kind)) subscriber.complete();
      if (kind === 'error') subscriber.error(fault(name));
    });
  }

  /** Makes a source depend on another key. */
  follow(key, { subscriber, produce }) {
    return this.cache.get(key).subscribe({
      next: () => subscriber.next(produce()),
      error: (error) => subscriber.error(error),
      complete: () => subscriber.complete(),
    });
  }

  subscribe(stream, { op, take: count, inside = [] }) {
    const name = `${op} ${++this.serial}`;
    const reader = { op, name };
    const reactions = [...inside];
    this.witness?.subscribed(reader);
    const hear = (what, thing) => {
      this.note(`${name} ${what}`, thing);
      this.witness?.heard(
        reader,
        what === 'next' ? original(thing?.status ? thing.value : thing) : undefined,
      );
      if (what !== 'next') this.subscriptions = this.subscriptions.filter((other) => other !== reader);
      // A refused call, and `getMany` of no keys, answer from outside the cache.
      this.within(reactions.splice(0, 1), what === 'next' && op !== 'getMany' && thing?.status !== 'error');
    };
    const leaving = new Subject();
    reader.leave = () => leaving.next();
    this.subscriptions.push(reader);
    const limited = count ? stream.pipe(take(count)) : stream;
    limited.pipe(takeUntil(leaving)).subscribe({
      next: (value) => hear('next', value),
      error: (error) => hear('error', error),
      complete: () => hear('complete', ''),
    });
  }

  run(command) {
    try {
      const result = this.perform(command);
      this.note(`${command.op} returned`, result === this.cache ? undefined : result);
    } catch (error) {
      this.note(`${command.op} threw`, error);
      const expected = error.fault || error.name === 'CacheDisposedError';
      if (!expected) this.crash ??= error;
    }
  }

  perform(command) {
    const { cache, scheduler, witness } = this;
    const { op, entry, index } = command;
    const key = keyAt(command.key);
    const value = () => this.value(command.value);
    const compute = (...given) => {
      this.note('computing from', given);
      if (command.outcome === 'throw') throw fault(op);
      return command.outcome === 'value' ? value() : undefined;
    };
    switch (op) {
      case 'get':
      case 'watch':
      case 'watchState':
      case 'refresh': {
        if (command.source) this.plans.unshift(command.source);
        const load = command.own && this.loader(`loader ${++this.serial}`);
        return this.subscribe(cache[op](key, load, entry), command);
      }
      case 'mutate': {
        const update = (current, context) => {
          this.note(`update of ${key} from`, current);
          return this.source(command.source, context);
        };
        return this.subscribe(cache.mutate(key, update), command);
      }
      case 'getMany':
        return this.subscribe(cache.getMany(command.keys.map(keyAt)), command);
      case 'evictions$':
      case 'events$':
        return this.subscribe(cache[op], command);
      case 'unsubscribe':
        return this.subscriptions[index % this.subscriptions.length]?.leave();
      case 'plan':
        return void this.plans.push(command.source);
      case 'emit':
      case 'resolve':
      case 'complete':
      case 'fail': {
        const source = this.sources[index % this.sources.length];
        if (!source) return;
        if (op === 'fail') return source.subscriber.error(fault(source.name));
        if (op !== 'complete') source.subscriber.next(source.produce(command.value));
        return op === 'emit' ? undefined : source.subscriber.complete();
      }
      case 'advance':
      case 'stall':
        return this.depth ? undefined : scheduler[op](command.delay);
      case 'wait':
        if (this.depth) return;
        scheduler.stall(command.delay - 10);
        return scheduler.advance(10);
      case 'set': {
        const written = (this.lastSet = value());
        if (written !== POISON && this.scenario.options.mode !== 'live') witness?.overtaking(this.idOf, key);
        return cache.set(key, written, entry);
      }
      case 'setIfAbsent':
      case 'replace':
        return cache[op](key, value());
      case 'compareAndSet':
        return cache.compareAndSet(key, this.lastSet, value());
      case 'compareAndDelete':
        return cache.compareAndDelete(key, this.lastSet);
      case 'compute':
      case 'computeIfAbsent':
        return cache[op](key, compute);
      case 'merge':
        return cache.merge(key, value(), compute);
      case 'setAll':
        return cache.setAll(command.keys.map((at, i) => [keyAt(at), i === 1 ? value() : this.value()]));
      case 'transaction':
        return cache.transaction((tx) =>
          command.draft.map((step) => {
            if (step.op === 'throw') throw fault(op);
            if (step.op !== 'set') return tx[step.op](keyAt(step.key));
            return void tx.set(keyAt(step.key), this.value(step.value), step.entry);
          }),
        );
      case 'delete':
      case 'invalidate':
        witness?.overtaking(this.idOf, key);
        return cache[op](key);
      case 'clear':
      case 'invalidateAll':
        witness?.overtakingAll();
        return cache[op]();
      case 'invalidateTags':
        return cache.invalidateTags(...command.tags);
      case 'invalidateWhere':
        return cache.invalidateWhere(pick('predicate', [index < 3, index < 2, index < 1]));
      case 'getIfPresent':
      case 'peek':
      case 'has':
        return cache[op](key);
      case 'hasValue':
        return cache.hasValue(this.lastSet);
      case 'size':
      case 'weight':
      case 'capacity':
        return cache[op];
      case 'entries':
        return [...cache];
      case 'coldest':
      case 'hottest':
        // The order of a large adaptive cache is its own affair.
        return this.scenario.large ? cache[op]().size : cache[op](command.limit);
      case 'dump': {
        const dump = cache.dump();
        const entries = dump.entries.map((saved) => ({ ...saved, value: original(saved.value) }));
        if (this.scenario.large) entries.sort((a, b) => (show(a.key) < show(b.key) ? -1 : 1));
        this.dump = { ...dump, entries };
        return this.scenario.large ? this.dump : dump;
      }
      case 'restore':
        return this.dump && cache.restore(this.dump);
      case 'resize':
        return cache.resize(command.capacity);
      default:
        return cache[op]();
    }
  }
}
