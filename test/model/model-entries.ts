import { NONE } from './model-basics';

const finite = (object) =>
  Object.fromEntries(Object.entries(object).filter(([, time]) => time !== undefined && time !== Infinity));

/** A value and its terms, stored or about to be. */
class Entry {
  weight = 1;
  tags = undefined;
  /** The options that it was given. */
  own = undefined;
  expiresAt = Infinity;
  endsAt = Infinity;
  idleAt = Infinity;
  refreshAt = Infinity;
  /** How long after its write that was. */
  refreshAge = Infinity;
  /** How many loads have failed in a row, and when the pause after the last one ends. */
  failures = 0;
  retryAt = -Infinity;
  /** When it was written, as a stamp. */
  since = 0;
  /** Whether it has a second chance. */
  marked = false;

  constructor(id, key, value) {
    this.id = id;
    this.key = key;
    this.value = value;
  }
}

const NOT_SAVED = {};

/** The model's entries: lifetimes, the bound and the policies. Every total is counted afresh when needed. */
export class ModelEntries {
  /** In order of insertion. */
  all = new Map();
  /** The identities under the bound, oldest first. */
  queue = [];

  constructor(options, cache, choices) {
    this.options = options;
    this.cache = cache;
    this.choices = choices;
    this.capacity = options.maxWeight ?? options.maxSize ?? 10_000;
  }

  get now() {
    return this.options.scheduler.now();
  }

  /** The entry that a value would make. It runs the user's functions, and so may throw. */
  describe(id, key, value, own, saved = NOT_SAVED) {
    const { options, now } = this;
    const entry = new Entry(id, key, value);
    if (value === NONE) {
      entry.tags = own?.tags;
      entry.expiresAt = now + (options.expireAbsentAfter ?? 0);
      return entry;
    }
    entry.own = own;
    entry.weight = options.weigh?.(value, key) ?? 1;
    entry.tags = saved.tags ?? own?.tags ?? options.tags?.(value, key);
    const timeBy = (rule = Infinity) => (typeof rule === 'function' ? rule(value, key) : rule);
    const lifetime = timeBy(own?.expireAfterWrite ?? options.expireAfterWrite);
    entry.refreshAge = timeBy(own?.refreshAfterWrite ?? options.refreshAfterWrite);
    entry.expiresAt = saved.expiresAt ?? now + lifetime;
    entry.endsAt = saved.endsAt ?? now + (options.expireAfterCreate ?? Infinity);
    entry.idleAt = Math.min(saved.idleAt ?? Infinity, this.idleTime());
    entry.refreshAt = saved.refreshAt ?? now + entry.refreshAge;
    return entry;
  }

  /** An entry as a dump has it. */
  save(key, entry) {
    const { value, tags, own, endsAt } = entry;
    const refreshAt = this.lastingDueAt(entry);
    const expiresAt = Math.min(entry.expiresAt, endsAt);
    const idleAt = this.deadline(entry) < expiresAt ? entry.idleAt : undefined;
    const options =
      own && Object.fromEntries(Object.entries(own).map(([name, v]) => [name, v === Infinity ? null : v]));
    const blank = value === undefined || undefined;
    return {
      key,
      value: this.cache.copy(value),
      ...finite({ tags, expiresAt, idleAt, endsAt, refreshAt, options, blank }),
    };
  }

  /** A backoff for ever is not passed on. */
  lastingDueAt(entry) {
    return this.dueAt(entry) < Infinity ? this.dueAt(entry) : entry.refreshAt;
  }

  /** In order of insertion, expired or not. */
  summary() {
    const lines = [];
    for (const entry of this.all.values())
      lines.push({ id: entry.id, key: entry.key, value: entry.value, deadline: this.deadline(entry) });
    return lines;
  }

  /** When a read next starts a refresh. */
  dueAt({ refreshAt, retryAt }) {
    return Math.max(refreshAt, retryAt);
  }

  idleTime() {
    return this.now + (this.options.expireAfterAccess ?? Infinity);
  }

  isWatched(id) {
    return this.cache.watches.all.has(id);
  }

  deadline({ id, expiresAt, endsAt, idleAt }) {
    return Math.min(expiresAt, endsAt, this.isWatched(id) ? Infinity : idleAt);
  }

  /** The key's unexpired entry. Only an entry with a time to keep makes the cache look at the clock. */
  find(id) {
    const entry = this.all.get(id);
    if (entry && Math.min(this.deadline(entry), entry.refreshAt) < Infinity) this.sweep();
    return this.all.get(id);
  }

  valueOf(id) {
    const entry = this.find(id);
    return entry ? entry.value : NONE;
  }

  /** The unexpired entries that have a value. */
  filled() {
    this.sweep();
    return [...this.all.values()].filter(({ value }) => value !== NONE);
  }

  sweep() {
    const expired = [];
    for (const entry of this.all.values()) if (this.deadline(entry) <= this.now) expired.push(entry);
    while (expired.length) {
      const [entry] = expired.splice(Math.max(0, this.choices.among(expired)), 1);
      this.remove(entry, 'expired');
    }
  }

  read(entry) {
    if (this.isWatched(entry.id)) return;
    this.use(entry);
    if (entry.value !== NONE) entry.idleAt = this.idleTime();
  }

  use(entry) {
    const { policy } = this.options;
    if (policy === 'second-chance') entry.marked = true;
    else if (policy !== 'fifo') this.toBack(entry.id);
  }

  put(entry) {
    this.sweep();
    const { id, key, value } = entry;
    this.cache.updates.noteWrite(id);
    const old = this.all.get(id);
    const same = old && Object.is(old.value, value);
    const cause = value === NONE ? 'deleted' : 'replaced';
    if (old && value !== NONE) entry.endsAt = Math.min(entry.endsAt, old.endsAt);
    const kept = this.deadline(entry) > this.now;
    if (old && !kept) this.remove(old, same ? 'expired' : cause);
    this.cache.written(entry, kept);
    if (!kept) return;

    const bounded = !this.isWatched(id);
    if (old && !same) this.cache.departed(old, cause);
    this.all.set(id, entry);
    if (old && bounded) this.use(entry);
    const fits = !bounded || this.makeRoom(entry);
    if (!old && bounded) this.queue.push(id);
    if (value !== NONE) this.cache.announce({ type: 'write', key, value });
    if (!fits) this.remove(entry, 'size');
  }

  remove(entry, cause) {
    this.choices.made(entry.id);
    this.all.delete(entry.id);
    this.unqueue(entry.id);
    this.cache.departed(entry, cause);
  }

  /** Brings an entry back under the bound, when its last watcher has left. */
  unwatch(entry) {
    const fits = this.makeRoom(entry);
    this.queue.push(entry.id);
    entry.marked = false;
    if (entry.value !== NONE) entry.idleAt = this.idleTime();
    if (!fits) this.remove(entry, 'size');
  }

  /** Evicts others, and no more than needed, until the newcomer fits. Returns whether it ever can. */
  makeRoom(newcomer) {
    const cost = (entry) => (this.options.maxWeight === undefined ? 1 : entry.weight);
    const needed = newcomer ? cost(newcomer) : 0;
    if (needed > this.capacity) return false;
    const others = () => this.queue.map((id) => this.all.get(id)).filter((entry) => entry !== newcomer);
    const add = (sum, id) => (this.all.get(id) === newcomer ? sum : sum + cost(this.all.get(id)));
    while (this.queue.reduce(add, needed) > this.capacity) {
      while (others()[0].marked) {
        const [spared] = others();
        spared.marked = false;
        this.toBack(spared.id);
      }
      const free = this.options.policy === 'adaptive' && this.queue.length > 32;
      const victim = others()[free ? this.choices.among(others()) : 0];
      if (!victim) throw new Error('The cache evicted no entry, or one that it had to keep');
      this.remove(victim, 'size');
    }
    return true;
  }

  /** The entries with a value, from the next to be evicted or from the last. */
  ranked(hottestFirst) {
    this.sweep();
    const queued = this.queue.map((id) => this.all.get(id));
    const cold = [...queued.filter(({ marked }) => !marked), ...queued.filter(({ marked }) => marked)];
    const watched = [...this.cache.watches.all.keys()].map((id) => this.all.get(id));
    const ranked = hottestFirst ? [...watched, ...cold.reverse()] : [...cold, ...watched];
    return ranked.filter((entry) => entry && entry.value !== NONE);
  }

  unqueue(id) {
    this.queue = this.queue.filter((other) => !Object.is(other, id));
  }

  toBack(id) {
    this.unqueue(id);
    this.queue.push(id);
  }
}
