import { Observable, Subscriber, take } from 'rxjs';
import { absent } from 'rxjs-observable-cache';
import { COMMANDS } from './commands';
import { Keys } from './keys';
import { Fault, Log } from './log';
import { optionsFor, POISON } from './user-options';
import { VirtualTime } from './virtual-time';

const NO_COMMANDS = [];

/** One call of the cache. It is also the value of the async context in which that call is made. */
class Call {
  /** The keys that it passed, and their identities at that moment. */
  keys = [];
  ids = [];
  /** Ends its subscription, if it has one. */
  leave = undefined;
  /** Whether the user ended it, so that its completion is not the cache's doing. */
  left = false;
  /** What the witness knows of it. */
  notes = undefined;

  constructor(op, serial) {
    this.op = op;
    this.serial = serial;
  }
}

/** One run of a loader, of an update, or of a write to the origin. */
class Source {
  subscriber = undefined;
  /** Whether it ended of itself, so that its teardown is not the cache's doing. */
  settled = false;
  /** What the witness knows of it. */
  notes = undefined;

  /** `owner` is the call that brought the function, unless that is the cache's own loader. */
  constructor(serial, role, owner, key) {
    this.serial = serial;
    this.role = role;
    this.owner = owner;
    this.key = key;
  }

  complete() {
    this.settled = true;
    this.subscriber.complete();
  }

  fail(error = new Fault(this.serial)) {
    this.settled = true;
    this.subscriber.error(error);
  }
}

/**
 * A user of one cache, real or model. It carries out commands, and writes all that it sees in `log`.
 * Nothing in it depends on which of the two it has, so equal caches give equal logs.
 */
export class World {
  log = new Log();
  /** The calls whose subscriptions are open. */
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
  calls = 0;
  lastSet = 0;
  dump = undefined;
  crash = undefined;

  /** `contexts` works like an `AsyncLocalStorage`. `witness` is told what happens, in order to check the rules. */
  constructor(scenario, { makeCache, updates, contexts, witness }) {
    this.updates = updates;
    this.scenario = scenario;
    this.contexts = contexts;
    this.witness = witness;
    this.scheduler = new VirtualTime(scenario);
    this.keys = new Keys(scenario.options.keyOf);
    const parts = { load: this.loader(undefined), keyOf: this.keys.keyOf, scheduler: this.scheduler };
    this.cache = makeCache(optionsFor(scenario.options, parts), this.keys);
  }

  value(kind) {
    if (!kind) return ++this.serial;
    if (kind === 'again') this.witness?.reused(this.lastSet);
    return { again: this.lastSet, undefined, null: null, zero: 0, poison: POISON, absent }[kind];
  }

  /** Notes that a call passes this key. */
  pass(call, key) {
    call.keys.push(key);
    call.ids.push(this.keys.idOf(key));
    return key;
  }

  /** Runs a command, as a call with an async context of its own. */
  run(command) {
    const { op } = command;
    const call = new Call(op, ++this.calls);
    try {
      const result = this.contexts.run(call, COMMANDS.get(op), this, command, call);
      this.log.note(op, 'returned', result === this.cache ? undefined : result);
    } catch (error) {
      this.log.note(op, 'threw', error);
      const expected = error instanceof Fault || error.name === 'CacheDisposedError';
      if (!expected) this.crash ??= error;
    }
  }

  /** Runs commands as user code that the cache has called. */
  within(commands = NO_COMMANDS, holdsNews = false) {
    this.depth++;
    if (holdsNews) this.holding++;
    for (const command of commands) this.run(command);
    if (holdsNews) this.holding--;
    this.depth--;
  }

  loader(owner) {
    return (key, context) => {
      const source = new Source(++this.serial, 'load', owner, key);
      this.log.note(owner?.serial, 'loads', this.keys.copy(key));
      this.log.note(this.contexts.getStore()?.serial, 'is its context, and previous is', context.previous);
      return this.start(source, this.plans.shift(), context);
    };
  }

  updater(owner, plan) {
    return (current, context) => {
      this.log.note(owner.serial, 'updates', current);
      return this.start(new Source(++this.serial, 'update', owner, owner.keys[0]), plan, context);
    };
  }

  send(owner, plan) {
    this.log.note(owner.serial, 'is sent', '');
    return this.start(new Source(++this.serial, 'write', owner, undefined), plan, undefined);
  }

  /** A value for a source to give. */
  produce(source, kind) {
    const value = this.value(kind);
    if (!kind) this.witness?.produced(source, value);
    return value;
  }

  /** What a loader or an update returns. */
  start(source, plan, context) {
    const { log, witness } = this;
    const kind = plan?.kind ?? this.scenario.usual;
    witness?.began(source);
    if (plan?.signal && context) {
      context.signal.addEventListener('abort', () => {
        log.note(source.serial, 'is aborted', '');
        witness?.cancelled(source);
      });
    }
    this.within(plan?.inside, source.role !== 'write');
    if (kind === 'throw') throw new Fault(source.serial);
    if (kind === 'plain') return this.produce(source, plan.value);
    return new Observable((subscriber) => {
      source.subscriber = subscriber;
      this.sources.push(source);
      subscriber.add(() => {
        this.sources = this.sources.filter((other) => other !== source);
        log.note(source.serial, 'is closed', '');
        if (!source.settled) witness?.cancelled(source);
        this.within(plan?.onTeardown);
      });
      if (kind === 'get') this.follow(this.keys.fresh(plan.key), source);
      if (kind === 'twice') subscriber.next(this.produce(source));
      if (kind === 'sync' || kind === 'open' || kind === 'twice')
        subscriber.next(this.produce(source, plan?.value));
      if (kind === 'sync' || kind === 'empty' || kind === 'twice') source.complete();
      if (kind === 'error') source.fail();
      witness?.subscribedTo(source);
    });
  }

  /** Makes a source depend on another key. */
  follow(key, source) {
    const call = new Call('get', ++this.calls);
    const { witness } = this;
    this.pass(call, key);
    witness?.subscribing(call);
    const heard = (what, thing) => witness?.heard(call, what, thing);
    const subscription = this.contexts.run(call, () =>
      this.cache.get(key).subscribe({
        next: (value) => (heard('next', value), source.subscriber.next(this.produce(source))),
        error: (error) => (heard('error', error), source.fail(error)),
        complete: () => (heard('complete'), source.complete()),
      }),
    );
    witness?.subscribed(call);
    source.subscriber.add(subscription);
    if (witness) source.subscriber.add(() => witness.unsubscribed(call));
  }

  subscribe(stream, { op, take: count, inside = NO_COMMANDS }, call) {
    const { witness } = this;
    let reactions = 0;
    const hear = (what, thing) => {
      this.log.note(call.serial, what, thing);
      witness?.heard(call, what, thing);
      if (what !== 'next') this.subscriptions = this.subscriptions.filter((other) => other !== call);
      if (reactions === inside.length) return;
      // A refused call, `getMany` of no keys and the source of a write answer from outside the cache.
      const fromOutside = op === 'getMany' || op === 'updates' || thing?.status === 'error';
      this.within([inside[reactions++]], what === 'next' && !fromOutside);
    };
    // Made beforehand, so that it can leave while it is still subscribing.
    const subscriber = Subscriber.create(
      (value) => hear('next', value),
      (error) => hear('error', error),
      () => hear('complete', ''),
    );
    call.leave = () => {
      call.left = true;
      subscriber.complete();
    };
    this.subscriptions.push(call);
    witness?.subscribing(call);
    (count ? stream.pipe(take(count)) : stream).subscribe(subscriber);
    witness?.subscribed(call);
    if (witness) subscriber.add(() => witness.unsubscribed(call));
  }
}
