// Several instances on the backend in memory, under a seeded mix of work and faults. `SEEDS=500` runs more of them.
import { firstValueFrom } from 'rxjs';
import { expect, it } from 'vitest';
import { record, seeded } from '../support';
import { later, pass, startInstance, useMemoryFleet } from './support/memory-fleet';
import { LEASE_TIME } from './support/memory-store';

const SEEDS = Array.from({ length: Number(process.env.SEEDS ?? 12) }, (_, i) => i + 1);
const KEYS = [0, 1, 2, 3, 4, 5];
const WATCHED = KEYS.slice(0, 3);
/** Its loads fail half the time. */
const FLAKY = 'flaky';
const MISSING = 'missing';
const LIST = 'list';

const fleet = useMemoryFleet();

class World {
  /** The origin: a key's value is the number of its updates. */
  truth = new Map(KEYS.map((key) => [key, 0]));
  instances = [];
  /** The calls that have yet to settle, and what went wrong in those that have. */
  pending = new Set();
  faults = [];
  /** The updates of `LIST`, each of which appends its own number: those that were emitted, and all. */
  emitted = [];
  updateCount = 0;
  #replica;

  constructor(seed, { versions = 1 } = {}) {
    this.random = seeded(seed);
    this.versions = versions;
    for (let i = 0; i < 4; i++) this.instances.push(this.#start(i));
  }

  pick(items) {
    return items[Math.floor(this.random() * items.length)];
  }

  upTo(longest) {
    return Math.floor(this.random() * longest);
  }

  #start(index) {
    const load = async (key) => {
      const value = this.truth.get(key);
      await later(this.upTo(60));
      if (key === FLAKY && this.random() < 0.5) throw new Error(FLAKY);
      return key === LIST ? [] : (value ?? key);
    };
    const instance = startInstance(fleet.store, {
      load,
      tags: (_value, key) => [`t${key}`],
      delay: () => (this.random() < 0.05 ? this.upTo(80) : this.upTo(4)),
      tier: { atomic: true, version: index % this.versions },
    });
    return { ...instance, index, watchers: WATCHED.map((key) => record(instance.cache.watch(key))) };
  }

  #track(promise, isExpected = () => false) {
    this.pending.add(promise);
    promise
      .catch((error) => isExpected(error) || this.faults.push(error))
      .finally(() => this.pending.delete(promise));
  }

  #update(key) {
    this.truth.set(key, this.truth.get(key) + 1);
  }

  #append({ cache }) {
    const number = ++this.updateCount;
    const append = (list = []) => {
      if (new Set(list).size < list.length) this.faults.push(`applied twice: ${list}`);
      return later(this.upTo(10), [...list, number]);
    };
    const done = firstValueFrom(cache.mutate(LIST, append), { defaultValue: undefined }).then((list) => {
      if (list && new Set(list).size < list.length) this.faults.push(`applied twice: ${list}`);
      if (list) this.emitted.push(number);
    });
    this.#track(done, (error) => /the tier is down|lost its lock/.test(error.message));
  }

  work({ clearings }) {
    const instance = this.pick(this.instances);
    const { cache, get } = instance;
    const key = this.pick(KEYS);
    const change = (announce) => () => (this.#update(key), announce());
    this.pick([
      () => this.#track(get(key)),
      () => this.#track(firstValueFrom(cache.getMany(KEYS), { defaultValue: undefined })),
      () => this.#track(get(FLAKY), (error) => error.message === FLAKY),
      () => (cache.invalidate(FLAKY), cache.get(MISSING).subscribe().unsubscribe()),
      () => this.#append(instance),
      change(() => cache.invalidate(key)),
      change(() => cache.invalidateTags(`t${key}`)),
      change(() => cache.revalidate({ key })),
      change(() => cache.revalidate({ tags: [`t${key}`] })),
      change(() => this.#track(firstValueFrom(cache.refresh(key), { defaultValue: undefined }))),
      () => clearings && this.random() < 0.2 && change(() => cache.invalidateAll())(),
    ])();
  }

  FAULTS = {
    cut: ({ backend }) => backend.cut(),
    outage: ({ backend }) => {
      backend.down = true;
      backend.cut();
      later(this.upTo(1500)).then(() => (backend.down = backend.closed));
    },
    pause: ({ backend }) => (
      backend.pause(),
      later(this.upTo(1.5 * LEASE_TIME)).then(() => backend.resume())
    ),
    'late messages': ({ backend }) => (
      backend.messages.hold(),
      later(this.upTo(500)).then(() => backend.messages.letGo())
    ),
    'lost replies': ({ backend }) => backend.connected && backend.replies.dropAll(),
    failover: () => {
      if (this.#replica) fleet.store.failOverTo(this.#replica);
      this.#replica = this.#replica ? undefined : fleet.store.replicate();
    },
    // Changes die with their instance, so this one only reads.
    crash: () => {
      const { cache, backend } = this.#start(this.upTo(4));
      cache.getMany(KEYS).subscribe();
      cache.mutate(LIST, () => new Promise(() => {})).subscribe({ error() {} });
      later(this.upTo(60)).then(() => (backend.crash(), cache.dispose()));
    },
  };

  /** In short rounds, since a later invalidation would cover up one that was lost. */
  async run({ faults, clearings }) {
    for (let round = 0; round < 5; round++) {
      for (let step = 0; step < 30; step++) {
        this.work({ clearings });
        if (this.random() < 0.1) this.FAULTS[this.pick(faults)](this.pick(this.instances));
        if (this.random() < 0.6) await pass(this.upTo(50));
      }
      if (this.#replica) this.FAULTS.failover();
      await pass(10 * LEASE_TIME);
      await this.#expectQuietAndAgreed();
    }
  }

  /** What each instance answers now. The first read of a revalidated key may still give the old value. */
  async read(keys) {
    const readAll = () => Promise.all(this.instances.map(({ get }) => Promise.all(keys.map(get))));
    let values;
    for (let round = 0; round < 2; round++) {
      values = 'no answer';
      readAll().then((answers) => (values = answers));
      await pass(2 * LEASE_TIME);
    }
    return values;
  }

  async #expectQuietAndAgreed() {
    expect({ hanging: this.pending.size, faults: this.faults }).toEqual({ hanging: 0, faults: [] });
    const truth = [...this.truth.values()];
    for (const { watchers } of this.instances)
      expect(watchers.map((seen) => seen.at(-1))).toEqual(truth.slice(0, WATCHED.length));
    // A newcomer shows what the tier holds.
    this.instances.push(this.#start(0));
    expect(await this.read(KEYS)).toEqual(this.instances.map(() => truth));
    expect(this.instances.map(({ backend }) => backend.renewals.size)).toEqual(this.instances.map(() => 0));
    this.instances.pop().cache.dispose();
  }
}

const PASSING_FAULTS = ['cut', 'outage', 'pause', 'late messages', 'lost replies', 'crash'];

it.each(SEEDS)(
  'through failovers no read fails, nobody hangs and no old value stays (seed %i)',
  async (seed) => {
    const world = new World(seed, { versions: 1 + (seed % 2) });
    await world.run({ faults: [...PASSING_FAULTS, 'failover', 'failover', 'failover'], clearings: true });
  },
);

it.each(SEEDS)(
  'with no failover every update that was emitted counts exactly once (seed %i)',
  async (seed) => {
    const world = new World(seed);
    await world.run({ faults: PASSING_FAULTS, clearings: false });
    const [[list], ...others] = await world.read([LIST]);
    expect(others).toEqual(others.map(() => [list]));
    expect(new Set(list).size).toBe(list.length);
    expect(world.emitted.filter((number) => !list.includes(number))).toEqual([]);
  },
);
