import { Observable } from 'rxjs';
import { Fault, isSame } from './log';
import { give, LOST, NONE } from './model-basics';
import { ModelEntries } from './model-entries';
import { ModelFlights } from './model-flights';
import { ModelMutations } from './model-mutations';
import { ModelOutcomes } from './model-outcomes';
import { ModelRevalidation } from './model-revalidation';
import { ModelUpdates } from './model-updates';
import { ModelWatches } from './model-watches';

export const noCounts = () => ({ hits: 0, misses: 0, loads: 0, loadFailures: 0, loadTime: 0, evictions: 0 });

/** The model's parts, its queue of news and its timer, and the steps that its methods are made of. */
export class ModelCore {
  counts = noCounts();
  listeners = { evictions: [], events: [] };
  news = [];
  depth = 0;
  stamps = 0;
  disposed = false;
  alarm = undefined;
  alarmAt = Infinity;

  constructor(options, { choices, contexts, restoreKey }) {
    this.options = options;
    this.choices = choices;
    this.contexts = contexts;
    this.restoreKey = restoreKey;
    this.entries = new ModelEntries(options, this, choices);
    this.flights = new ModelFlights(options, this);
    this.watches = new ModelWatches(options, this);
    this.mutations = new ModelMutations(this);
    this.outcomes = new ModelOutcomes(this);
    this.revalidation = new ModelRevalidation(this);
    this.updates = new ModelUpdates(this);
    this.evictions$ = this.channel('evictions');
    this.events$ = this.channel('events');
  }

  // State first, then news.

  call(change) {
    this.depth++;
    try {
      return change();
    } finally {
      this.review();
      while (this.depth === 1 && this.news.length) {
        this.news.shift()();
        this.review();
      }
      if (--this.depth === 0) this.setAlarm();
    }
  }

  review() {
    this.updates.joinWritten();
    this.watches.review();
  }

  post(job) {
    this.news.push(job);
  }

  stream(subscribe) {
    return new Observable((subscriber) => void this.call(() => subscribe(subscriber)));
  }

  channel(name) {
    return new Observable((subscriber) => {
      if (this.disposed) return subscriber.complete();
      const others = () => this.listeners[name].filter((other) => other !== subscriber);
      subscriber.add(() => this.call(() => (this.listeners[name] = others())));
      this.call(() => this.listeners[name].push(subscriber));
    });
  }

  announce(event, listeners = this.listeners.events) {
    for (const listener of listeners) this.post(() => listener.next(event));
  }

  departed({ id, key, value }, cause) {
    if (value === NONE) return;
    if (cause === 'size' || cause === 'expired') this.counts.evictions++;
    const eviction = { key, value, cause };
    const event = { type: 'eviction', key, value, cause };
    if (this.restoreKey) this.post(() => (eviction.key = event.key = this.keyAsTaken(id, key)));
    this.announce(eviction, this.listeners.evictions);
    this.announce(event);
    if (cause === 'expired') this.watches.expired(id);
  }

  written(entry, kept) {
    entry.since = this.stamp();
    this.watches.restart(entry.id, kept ? undefined : entry);
  }

  // Time.

  get now() {
    return this.options.scheduler.now();
  }

  /** A number that is greater than all before it. */
  stamp() {
    return ++this.stamps;
  }

  after(delay, work, label) {
    if (delay < Infinity) return this.options.scheduler.schedule(() => this.call(work), delay, label);
  }

  setAlarm() {
    const { entries, watches, listeners } = this;
    let next = Infinity;
    if (listeners.evictions.length || listeners.events.length || watches.all.size) {
      for (const entry of entries.all.values()) next = Math.min(next, entries.deadline(entry));
      for (const { due } of watches.all.values()) next = Math.min(next, due);
    }
    if (next === this.alarmAt) return;
    this.alarm?.unsubscribe();
    this.alarmAt = next;
    this.alarm = this.after(Math.max(0, next - this.now), () => this.ring(), 'expiry');
  }

  ring() {
    this.alarmAt = Infinity;
    this.entries.sweep();
    this.watches.ring();
  }

  // What all methods share.

  idOf(key) {
    return this.options.keyOf ? this.options.keyOf(key) : key;
  }

  /** The key that had this identity: the caller's object if that still has it, or else a copy, if one can be made. */
  keyAsTaken(id, key) {
    if (typeof key !== 'object') return key;
    try {
      if (isSame(this.idOf(key), id)) return key;
    } catch {
      // It was changed into a key that is refused.
    }
    return this.restoreKey ? this.restoreKey(id) : LOST;
  }

  /** Pairs each entry with its key as it was taken, and leaves out those whose key is lost. */
  keyed(entries) {
    return entries
      .map((entry) => [this.keyAsTaken(entry.id, entry.key), entry])
      .filter(([key]) => key !== LOST);
  }

  copy(value) {
    return this.options.clone ? this.options.clone(value) : value;
  }

  handOut(value) {
    return value === NONE ? undefined : this.copy(value);
  }

  assertOpen() {
    if (this.disposed) throw new Fault('CacheDisposedError');
  }

  assertAcyclic(id) {
    if (this.flights.loading.includes(id)) throw new Fault('CyclicLoadError');
  }

  request(key, load = this.options.load, own) {
    this.assertOpen();
    return this.requestEvenIfDisposed(key, load, own);
  }

  requestEvenIfDisposed(key, load, own) {
    return { id: this.idOf(key), key, load, own, seesLayers: false, caller: this.contexts.getStore() };
  }

  read(request) {
    const { id, key } = request;
    const entry = this.entries.find(id);
    this.counts[entry ? 'hits' : 'misses']++;
    this.announce({ type: entry ? 'hit' : 'miss', key });
    if (!entry) return undefined;
    this.entries.read(entry);
    if (this.entries.dueAt(entry) <= this.now) this.flights.refreshInBackground(request);
    return entry;
  }

  /** Answers a reader. Only a `get` sees the layers. */
  give({ request, subscriber }, value) {
    give(subscriber, request.seesLayers ? this.updates.show(request.id, value) : value);
  }

  /** The key's stored value, or else the one that only its watchers have. */
  heldValue(id) {
    const held = this.entries.find(id) ?? this.watches.all.get(id)?.unstored;
    return held ? held.value : NONE;
  }

  /** The entry that a new value would make. If it equals the old value, it has that one. */
  prepare(id, key, value, own, saved) {
    const old = this.options.equals && value !== NONE ? this.heldValue(id) : NONE;
    return this.entries.describe(id, key, this.keepIfEqual(old, value), own, saved);
  }

  keepIfEqual(old, next) {
    return old !== NONE && this.options.equals?.(old, next) ? old : next;
  }

  write(entry) {
    this.assertOpen();
    this.mutations.overtake(entry.id);
    this.flights.overtakeByWrite(entry.id, entry.value);
    this.entries.put(entry);
  }

  update(id, key, value) {
    const entry = this.prepare(id, key, value, this.entries.find(id)?.own);
    this.write(entry);
    return entry.value;
  }

  remove(id, cause) {
    if (cause === 'deleted') this.updates.callOff(id);
    const entry = this.entries.find(id);
    this.mutations.overtake(id);
    this.flights.overtakeByRemoval(id);
    if (entry) this.entries.remove(entry, cause);
    this.watches.restart(id);
    if (cause === 'invalidated') this.watches.outdate(id);
    return entry !== undefined && entry.value !== NONE;
  }

  removeAll(cause) {
    if (cause === 'deleted') this.updates.callOffAll();
    this.entries.sweep();
    for (const id of this.knownIds()) this.remove(id, cause);
  }

  /** Every identity with an entry, a flight, a watcher or a mutation. Some come twice. */
  knownIds() {
    const { entries, flights, watches, mutations } = this;
    const loading = flights.all.filter(({ overtaken }) => !overtaken).map(({ id }) => id);
    return [...entries.all.keys(), ...loading, ...watches.all.keys(), ...mutations.keys()];
  }

  // Selections by tag or predicate.

  filterFor({ tags, where }) {
    const hasTag = (entry) => entry.tags?.some((tag) => tags.includes(tag));
    const passes = ({ id, key, value }) => {
      const taken = this.keyAsTaken(id, key);
      return value !== NONE && (taken === LOST || where(value, taken));
    };
    return { tags, matches: tags ? hasTag : passes, made: this.stamp() };
  }

  /** What a filter picks among the entries and the values that only watchers have. */
  select({ tags, matches }) {
    const byAge = () => [...this.entries.all.values()].sort((a, b) => a.since - b.since);
    const tagged = tags?.flatMap((tag) => byAge().filter((entry) => entry.tags?.includes(tag)));
    return [
      ...new Set(tagged ?? this.entries.filled().filter(matches)),
      ...this.watches.unstored().filter(matches),
    ];
  }

  removeSelected(selection) {
    const filter = this.filterFor(selection);
    const picked = this.select(filter);
    for (const flight of this.flights.all) flight.invalidations?.push(filter);
    this.mutations.noteInvalidation(filter);
    for (const { id } of picked) this.remove(id, 'invalidated');
  }
}
