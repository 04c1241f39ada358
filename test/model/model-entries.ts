/** Stands for "no value". An entry that holds it is a remembered absence. */
export const NONE = Symbol('none');

const finite = (object) =>
  Object.fromEntries(Object.entries(object).filter(([, time]) => time !== undefined && time !== Infinity));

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
  describe(id, key, value, own, saved = {}) {
    const { options, now } = this;
    const entry = { id, key, value, weight: 1, endsAt: Infinity, idleAt: Infinity, failures: 0 };
    if (value === NONE) {
      const expiresAt = now + (options.expireAbsentAfter ?? 0);
      return { ...entry, tags: own?.tags, expiresAt, refreshAt: Infinity };
    }
    entry.own = own;
    entry.weight = options.weigh?.(value, key) ?? 1;
    entry.tags = saved.tags ?? own?.tags ?? options.tags?.(value, key);
    const rule = own?.expireAfterWrite ?? options.expireAfterWrite ?? Infinity;
    const lifetime = typeof rule === 'function' ? rule(value, key) : rule;
    entry.expiresAt = saved.expiresAt ?? now + lifetime;
    entry.endsAt = saved.endsAt ?? now + (options.expireAfterCreate ?? Infinity);
    entry.idleAt = Math.min(saved.idleAt ?? Infinity, this.idleTime());
    entry.refreshAt = saved.refreshAt ?? now + this.refreshAge(entry);
    return entry;
  }

  /** An entry as a dump has it. */
  save(entry) {
    const { key, value, tags, own, endsAt, refreshAt } = entry;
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

  refreshAge(entry) {
    return entry.own?.refreshAfterWrite ?? this.options.refreshAfterWrite ?? Infinity;
  }

  idleTime() {
    return this.now + (this.options.expireAfterAccess ?? Infinity);
  }

  isWatched(id) {
    return this.cache.watches.has(id);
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
    const expired = [...this.all.values()].filter((entry) => this.deadline(entry) <= this.now);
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
    while (others().reduce((sum, entry) => sum + cost(entry), needed) > this.capacity) {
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
    const watched = [...this.cache.watches.keys()].map((id) => this.all.get(id));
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
