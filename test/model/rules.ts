import { absent } from 'rxjs-observable-cache';
import { Ledger } from './ledger';
import { isSame, show } from './log';
import { original } from './user-options';

const isOpenEnded = ({ op }) =>
  op === 'watch' || op === 'watchState' || op === 'evictions$' || op === 'events$';
const LOADING_OPS = ['get', 'getMany', 'watch', 'watchState', 'refresh', 'getIfPresent', 'computeIfAbsent'];
const nameOf = (call) => (call ? `${call.op} ${call.serial}` : 'no call');

/**
 * Checks the rules of docs/guarantees.md from what a user can see, without the model, so that a mistake
 * which the model and the cache share is still caught.
 */
export class Rules {
  /** A throw inside a subscriber would not reach the test, so the first fault is kept until the step ends. */
  fault = undefined;
  /** The loads that nothing has overtaken yet. */
  loads = [];
  /** By identity: how many subscribe to the key, when the last one left, and when its latest load began. */
  interests = new Map();
  /** By value, for those that are unique: the identity that it was made for, and the load that made it. */
  origins = [];
  /** Orders what happens within one instant. */
  moment = 0;
  keyChangesBeforeStep = 0;

  watch(world, internals) {
    const { loadTimeout = Infinity, linger = 0, mode } = world.scenario.options;
    this.world = world;
    this.internals = internals;
    this.loadTimeout = loadTimeout;
    // On a drifting clock, the user cannot tell when the lingering began.
    this.linger = world.scenario.drift ? Infinity : linger;
    this.live = mode === 'live';
    this.ledger = world.scenario.audited && new Ledger(this);
  }

  fail(fault) {
    this.fault ??= fault;
  }

  get time() {
    return this.world.scheduler.time;
  }

  interestIn(id) {
    if (!this.interests.has(id))
      this.interests.set(id, { readers: 0, leftAt: Infinity, loadedAt: -Infinity });
    return this.interests.get(id);
  }

  originOf(value) {
    return typeof value === 'number' && value > 0 ? this.origins[value] : undefined;
  }

  expectContext(expected, who) {
    const context = this.world.contexts.getStore();
    if (context !== expected) this.fail(`Rule 11: ${who} ran in the context of ${nameOf(context)}`);
  }

  // Loaders and updates.

  began(source) {
    const { contexts, keys } = this.world;
    const { role, owner, key } = source;
    const call = contexts.getStore();
    const id = role === 'load' ? keys.idOf(key) : owner.ids[0];
    source.notes = {
      id,
      call,
      startedAt: this.time,
      overtakenAt: Infinity,
      subscribed: false,
      changedOwnKey: false,
    };
    if (owner) this.expectContext(owner, `a call's own ${role}`);
    if (role !== 'load') return;
    this.loads.push(source);
    this.interestIn(id).loadedAt = this.time;
    if (!LOADING_OPS.includes(call?.op)) return this.fail(`Rule 11: a loader ran for ${nameOf(call)}`);
    if (!call.ids.includes(id)) {
      const rule = call.keys.includes(key) ? 12 : 11;
      return this.fail(`Rule ${rule}: ${nameOf(call)} did not ask for ${show(key)}, which is loaded for it`);
    }
    if (!call.keys.includes(key) && !call.keys.some((passed) => keys.changed.has(passed)))
      this.fail(`Rule 12: the key of ${nameOf(call)} was left alone, but its loader got another object`);
  }

  subscribedTo(source) {
    this.expectContext(source.notes.call, 'the subscription to a source');
    source.notes.changedOwnKey = source.role === 'load' && this.keyHasChanged(source);
    source.notes.subscribed = true;
  }

  cancelled(source) {
    if (source.role === 'write') this.fail('A write was not left to run to its end');
    this.expectContext(source.notes.call, 'the teardown of a source');
  }

  keyHasChanged({ key, notes }) {
    return !isSame(this.world.keys.idOf(key), notes.id);
  }

  produced(source, value) {
    // A response may be stored under any key that its write selects.
    if (source.role === 'write') return;
    const { id, overtakenAt } = source.notes;
    const load = source.role === 'load' ? source : undefined;
    this.origins[value] = { id, load, overtakenAt, madeAt: ++this.moment, ofChangedKey: false };
  }

  /** The value is about to reach the cache. Its loader may have read the key only now. */
  delivering(source, value) {
    const { subscribed, changedOwnKey } = source.notes;
    // A loader may change its own structural key, as by sorting it.
    const excused = this.world.keys.restore && (changedOwnKey || !subscribed || this.world.depth > 0);
    // Under `equals`, a later value may take the place of this one.
    if (source.role === 'load' && !excused && !this.world.scenario.options.equals)
      this.origins[value].ofChangedKey = this.keyHasChanged(source);
  }

  /** The cache has called a write's `optimistic` or `result`. */
  updating(call, key, value) {
    this.expectContext(call, 'a function of updates');
    this.sawPair(key, value);
  }

  // Writes and removals.

  setting({ ids: [id] }, value) {
    this.origins[value] = { id, load: undefined, overtakenAt: Infinity, madeAt: 0, ofChangedKey: false };
  }

  /** The value is being written again, perhaps under another key. */
  reused(value) {
    if (value > 0) this.origins[value] = undefined;
  }

  overtaking({ ids: [id] }) {
    for (const { notes } of this.loads) if (isSame(notes.id, id)) notes.overtakenAt = ++this.moment;
    this.loads = this.loads.filter(({ notes }) => notes.overtakenAt === Infinity);
  }

  overtakingAll() {
    for (const { notes } of this.loads.splice(0)) notes.overtakenAt = ++this.moment;
  }

  // Subscribers.

  subscribing(call) {
    const deadLoads = this.world.sources.filter((source) => this.isDead(source, call));
    call.notes = { since: ++this.moment, time: this.time, deadLoads, served: false, waited: false };
    for (const id of call.ids) this.interestIn(id).readers++;
  }

  subscribed({ notes }) {
    notes.waited = !notes.served;
  }

  unsubscribed(call) {
    for (const id of call.ids) {
      const interest = this.interestIn(id);
      interest.readers--;
      interest.leftAt = this.time;
    }
  }

  /** Whether a load of the reader's key is past `loadTimeout` or `linger`, though no timer may have said so. */
  isDead({ role, notes: { id, call, startedAt } }, reader) {
    if (role !== 'load' || !reader.ids.includes(id)) return false;
    // A live source that a write has answered has no timeout any more, and a reader with no loader leaves it running.
    // Nor has one that emitted `absent`, and a watcher that hits that absence still has to wait for a value.
    const { load, expireAbsentAfter } = this.world.scenario.options;
    if (this.live && (!load || expireAbsentAfter)) return false;
    if (this.time - startedAt > this.loadTimeout) return true;
    // A refresh in the background does not linger: it needs no subscriber.
    const missed = call?.op === 'get' && call.notes.waited && !this.world.scenario.options.waitForRefresh;
    const lingers = missed || call?.op === 'refresh';
    const { readers, leftAt } = this.interestIn(id);
    return lingers && !readers && this.time - Math.max(leftAt, startedAt) > this.linger;
  }

  heard(call, what, thing) {
    const { op, notes } = call;
    if (!call.left) this.expectContext(call, 'a subscriber');
    if (what === 'error') return this.heardError(call, thing);
    if (what !== 'next' || op === 'events$') return;
    if (op === 'evictions$') return this.heardEviction(thing);
    if (op === 'getMany' || op === 'updates') return;
    if (op === 'watchState' && !('value' in thing)) return;
    notes.served = true;
    this.heardValue(call, original(op === 'watchState' ? thing.value : thing));
  }

  heardValue(call, value) {
    const origin = this.originOf(value);
    if (!origin) return;
    const { since, waited, deadLoads } = call.notes;
    if (origin.overtakenAt < since)
      this.fail(`Rule 4: a new ${call.op} got ${value}, from a load that was overtaken`);
    if (!call.ids.includes(origin.id)) this.fail(`Rule 12: ${nameOf(call)} got ${value}, of another key`);
    const { equals, waitForRefresh } = this.world.scenario.options;
    // A live source's value may be stored while its load goes on, and a wait for a refresh may end with the stored value.
    const wasStoredAlready = (this.live || waitForRefresh) && origin.madeAt <= since;
    // `equals` may swap the result of a new load or update for any value that is held.
    if (!equals && waited && deadLoads.includes(origin.load) && !wasStoredAlready)
      this.fail(`Rule 13: ${nameOf(call)} waited for a load that was past its deadline`);
  }

  heardError({ op, ids, notes }, error) {
    if (op !== 'get' || error.name !== 'LoadTimeoutError') return;
    if (notes.time - this.interestIn(ids[0]).loadedAt > this.loadTimeout)
      this.fail('Rule 13: a reader got the timeout of a load that was past it before the reader came');
  }

  heardEviction({ key, value }) {
    const { keys } = this.world;
    // A subscriber ahead of this one may have changed the key just now.
    if (keys.restore && keys.changes === this.keyChangesBeforeStep) this.sawPair(key, value);
    try {
      this.internals.checkStore();
    } catch (error) {
      this.fail(`Rule 7: news was heard while ${error.message}`);
    }
  }

  /** The cache has shown a key with its value: to a predicate, in a dump, or in an iteration. */
  sawPair(key, value) {
    const origin = this.originOf(value);
    if (origin && !isSame(this.world.keys.idOf(key), origin.id))
      this.fail(`Rule 12: ${value} was shown with ${show(key)}, which is not its key`);
  }

  // Between steps.

  afterStep(entries) {
    const { world, ledger } = this;
    const stored = entries.filter(({ value }) => value !== absent);
    for (const { id, value } of stored) {
      const origin = this.originOf(value);
      if (!origin) continue;
      if (origin.overtakenAt < Infinity) this.fail(`Rule 3: ${value} was stored after a later write`);
      if (!isSame(origin.id, id)) this.fail(`Rule 12: ${value} is stored under another identity`);
      if (origin.ofChangedKey) this.fail(`Rule 12: ${value} is stored, though its loader's key had changed`);
    }
    const audited = ledger && !ledger.subscription.closed;
    if (audited) ledger.afterStep(stored);
    const timers = world.scheduler.count('expiry');
    const allowed = audited || world.subscriptions.some(isOpenEnded) ? 1 : 0;
    if (timers > allowed) this.fail(`Rule 9: ${timers} expiry timers are armed`);
    this.keyChangesBeforeStep = world.keys.changes;
    if (this.fault) throw new Error(this.fault);
  }

  /** For when every load and update has been settled. */
  afterSettling() {
    const hanging = this.world.subscriptions.find((call) => !isOpenEnded(call));
    if (hanging) throw new Error(`Rule 5: ${nameOf(hanging)} was left hanging`);
  }
}
