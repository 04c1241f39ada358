// What caches do together on any tier. It runs on the backend in memory, on Redis, and bundled in a page, so it imports
// nothing of Node or Vitest. Each case is a title, what to do, and what that gives.
import { firstValueFrom, lastValueFrom, Subject } from 'rxjs';
import { absent, batched, ObservableCache } from 'rxjs-observable-cache';
import { updates } from 'rxjs-observable-cache/operators';

const sleep = (time) => new Promise((resolve) => setTimeout(resolve, time));

async function until(holds) {
  for (let tries = 0; !(await holds()); tries++) {
    if (tries > 4000) throw new Error(`It never came true: ${holds}`);
    await sleep(5);
  }
}

/** Runs a case. `newTier(options)` makes a tier on a store that is empty at first. */
export async function runCase(run, newTier) {
  const caches = [];
  const origin = { value: 'old', loads: 0 };
  async function instance({ tier, ...options } = {}) {
    const load = () => (origin.loads++, origin.value);
    const cache = new ObservableCache({ load, tags: () => ['t'], ...options, tier: newTier(tier) });
    const errors = [];
    cache.events$.subscribe((event) => event.type === 'tier-error' && errors.push(event.error));
    caches.push(cache);
    const flush = () => firstValueFrom(cache.flush());
    const get = (key = 'k') => firstValueFrom(cache.get(key), { defaultValue: 'nothing' });
    const watch = (key = 'k') => {
      const states = [];
      cache.watchState(key).subscribe(({ status, value }) => states.push(`${status} ${value}`));
      return Object.assign(states, { reach: (state) => until(() => states.at(-1) === state) });
    };
    // A round trip shows that it is listening.
    await firstValueFrom(cache.mutate('ready?', () => Promise.reject(new Error()))).catch(() => {});
    return { cache, errors, flush, get, watch };
  }
  /** Instances that all hold `'old'` under `'k'`, as the tier does. The origin has moved on to `'new'`. */
  async function holders(...allOptions) {
    const instances = [];
    for (const options of allOptions) {
      instances.push(await instance(options));
      await instances.at(-1).get();
      await instances.at(-1).flush();
    }
    Object.assign(origin, { value: 'new', loads: 0 });
    return instances;
  }
  const inTier = async (key, tier) => (await instance({ load: undefined, tier })).get(key);
  try {
    return await run({ instance, holders, inTier, origin });
  } finally {
    await Promise.allSettled(caches.map((cache) => cache.close()));
  }
}

const SELECTIONS = {
  'a key': { key: 'k' },
  tags: { tags: ['t'] },
  where: { where: (value) => value === 'old' },
  all: undefined,
};

/** Begins a write to a server, and gives a function that answers it. */
function beginWrite(cache, selection, options) {
  const response = new Subject();
  response.pipe(updates(cache, selection, options)).subscribe({ error() {} });
  return (value) => (response.next(value), response.complete());
}

const add = (suffix) => (value) => `${value}${suffix}`;
const asResult = (response) => response;

const REVALIDATION = Object.entries(SELECTIONS).flatMap(([name, selection]) => [
  [
    `revalidate ${name} with one load, while watchers everywhere keep the old value`,
    async ({ holders, origin }) => {
      const [a, b] = await holders({}, {});
      const states = b.watch();
      a.cache.revalidate(selection);
      const kept = a.cache.peek('k');
      await states.reach('ready new');
      await until(async () => (await a.get()) === 'new');
      return [kept, [...states], origin.loads];
    },
    ['old', ['ready old', 'refreshing old', 'ready new'], 1],
  ],
  [
    `revalidate ${name} so that the record is void, and a reader elsewhere gets the old value once`,
    async ({ holders, inTier }) => {
      const [a, b] = await holders({}, {});
      a.cache.revalidate(selection);
      await until(() => b.cache.describe('k').refreshAt <= Date.now());
      const seen = [await inTier(), await b.get()];
      await until(() => b.cache.peek('k') === 'new');
      return seen;
    },
    ['nothing', 'old'],
  ],
  [
    `do not count a load that began before another revalidated ${name}`,
    async ({ instance, holders, origin }) => {
      const loads = [];
      const [a] = await holders({});
      const b = await instance({ load: () => new Promise((resolve) => loads.push(resolve)) });
      b.cache.refresh('k').subscribe();
      const states = b.watch();
      await until(() => loads.length);
      a.cache.revalidate(selection);
      await a.flush();
      loads[0]('early');
      await until(() => loads.length === 2);
      loads[1](origin.value);
      await states.reach('ready new');
      return a.cache.peek('k') === 'early';
    },
    false,
  ],
]);

const UPDATES = ['a key', 'tags', 'where'].flatMap((name) => [
  [
    `share the result of a write to ${name}, with no load, and never its layer`,
    async ({ holders, inTier, origin }) => {
      const [a] = await holders({});
      const answer = beginWrite(a.cache, SELECTIONS[name], { optimistic: add('?'), result: asResult });
      await a.flush();
      const meanwhile = [await a.get(), await inTier()];
      answer('saved');
      await a.flush();
      return [...meanwhile, await a.get(), await inTier(), origin.loads];
    },
    ['old?', 'old', 'saved', 'saved', 0],
  ],
  [
    `ask the origin after a write to ${name} that has no result`,
    async ({ holders, inTier }) => {
      const [a] = await holders({});
      beginWrite(a.cache, SELECTIONS[name], { optimistic: add('?') })('ok');
      await a.flush();
      const meanwhile = [a.cache.peek('k'), await inTier()];
      await a.watch().reach('ready new');
      return meanwhile;
    },
    ['old?', 'nothing'],
  ],
  ...['in order', 'in reverse'].map((order) => [
    `ask the origin after overlapping writes to ${name}, answered ${order}`,
    async ({ holders }) => {
      const [a, b] = await holders({}, {});
      const watchers = [a.watch(), b.watch()];
      const answers = ['1', '2'].map((suffix) => {
        const answer = beginWrite(a.cache, SELECTIONS[name], { optimistic: add(suffix), result: asResult });
        return () => answer(`saved${suffix}`);
      });
      for (const answer of order === 'in order' ? answers : answers.reverse()) answer();
      for (const states of watchers) await states.reach('ready new');
      return watchers[1].filter((state) => /old[12]/.test(state));
    },
    [],
  ]),
]);

const FRESHNESS = [
  [
    "take revalidateOn to the origin, for records that they have yet to read too, and void nobody else's",
    async ({ holders, inTier }) => {
      const resumed = new Subject();
      const [a, b] = await holders({ revalidateOn: resumed }, {});
      b.cache.set('unread', 'old').set('untouched', 'old');
      await b.flush();
      const states = a.watch();
      resumed.next();
      await states.reach('ready new');
      await a.watch('unread').reach('ready new');
      return [[...states], await inTier('untouched')];
    },
    [['ready old', 'refreshing old', 'ready new'], 'old'],
  ],
  [
    "do not take for revalidateOn another's load that began earlier",
    async ({ instance, origin }) => {
      const [resumed, loads] = [new Subject(), []];
      const a = await instance({ revalidateOn: resumed });
      const b = await instance({ load: () => new Promise((resolve) => loads.push(resolve)) });
      await a.watch('other').reach('ready old');
      b.get();
      await until(() => loads.length);
      await sleep(5);
      origin.value = 'new';
      resumed.next();
      await sleep(5);
      loads[0]('early');
      const states = a.watch();
      await states.reach('ready new');
      return states.at(-1);
    },
    'ready new',
  ],
  [
    "call a write off at another's clear",
    async ({ holders, inTier }) => {
      const [a, b] = await holders({}, {});
      const states = a.watch();
      const answer = beginWrite(a.cache, { key: 'k' }, { optimistic: add('?'), result: asResult });
      b.cache.clear();
      await states.reach('absent undefined');
      answer('saved');
      await a.flush();
      return [a.cache.size, await inTier(), states.at(-1)];
    },
    [0, 'nothing', 'absent undefined'],
  ],
  [
    'wait for a refresh from the origin, and fall back on the old value if it fails',
    async ({ holders, origin }) => {
      const load = () => (origin.value === 'down' ? Promise.reject(new Error()) : origin.value);
      const [a] = await holders({ load, waitForRefresh: Infinity });
      a.cache.revalidate();
      const fresh = await a.get();
      origin.value = 'down';
      a.cache.revalidate();
      return [fresh, await a.get()];
    },
    ['new', 'new'],
  ],
  [
    "keep a watcher's object when another writes an equal one",
    async ({ instance }) => {
      const a = await instance();
      a.cache.set('k', { n: 1 });
      await a.flush();
      const b = await instance({ equals: (x, y) => x.n === y.n });
      const seen = [];
      b.cache.watch('k').subscribe((value) => seen.push(value));
      const states = b.watch();
      await states.reach('ready [object Object]');
      const before = states.length;
      a.cache.set('k', { n: 1 });
      await until(() => states.length >= before + 2);
      return [seen.length, b.cache.peek('k') === seen[0]];
    },
    [1, true],
  ],
  [
    'remove the record when a refresh or an update gives absent',
    async ({ holders, inTier }) => {
      const [a, b] = await holders({}, {});
      const states = b.watch();
      a.cache
        .set('updated', 1)
        .mutate('updated', () => absent)
        .subscribe();
      await lastValueFrom(
        a.cache.refresh('k', async () => absent),
        { defaultValue: undefined },
      );
      await states.reach('absent undefined');
      return [await inTier(), await inTier('updated')];
    },
    ['nothing', 'nothing'],
  ],
  [
    "give back a weakly held object, but not after another's write",
    async ({ instance }) => {
      const [a, b] = [await instance({ maxSize: 1, weakOverflow: true, policy: 'lru' }), await instance()];
      const [kept, replaced] = [{ n: 1 }, { n: 1 }];
      a.cache.set('kept', kept).set('replaced', replaced).set('marker', {});
      await a.flush();
      b.cache.set('replaced', { n: 2 }).delete('marker');
      await until(() => !a.cache.has('marker'));
      return [(await a.get('kept')) === kept, (await a.get('replaced')).n, replaced.n];
    },
    [true, 2, 1],
  ],
  [
    "keep the time that the writer's function gave for a refresh",
    async ({ instance }) => {
      const a = await instance({ refreshAfterWrite: (value) => value });
      a.cache.set('k', 600_000);
      await a.flush();
      const b = await instance({ refreshAfterWrite: () => 1 });
      await b.get();
      return b.cache.describe('k').refreshAt - a.cache.describe('k').refreshAt;
    },
    0,
  ],
  [
    'store a value under the key as it was, though its object is changed while the tier is asked',
    async ({ instance, inTier }) => {
      const a = await instance({ load: ({ id }) => `user ${id}` });
      const key = { id: 1 };
      const value = a.get(key);
      key.id = 2;
      await value;
      await a.flush();
      return [await value, await inTier({ id: 1 }), await inTier({ id: 2 })];
    },
    ['user 1', 'user 1', 'nothing'],
  ],
  ...[undefined, 2].map((maxConcurrentLoads) => [
    `make one batched call for the misses of a getMany, with ${maxConcurrentLoads ?? 'any number of'} places`,
    async ({ instance }) => {
      const calls = [];
      const load = batched((keys) => (calls.push(keys.length), new Map(keys.map((key) => [key, key]))));
      const [a, b] = [await instance({ load, maxConcurrentLoads }), await instance()];
      b.cache.set(7, 'stored');
      await b.flush();
      const found = await firstValueFrom(a.cache.getMany(Array(600).keys()));
      return [calls, found.size, found.get(7)];
    },
    [[599], 600, 'stored'],
  ]),
];

const PRODUCTION = [
  ...Object.entries({
    'is absent': () => absent,
    fails: () => Promise.reject(new Error()),
    'cannot be stored': () => () => {},
  }).map(([name, result]) => [
    `all load at once after a first load that ${name}`,
    async ({ instance }) => {
      const loads = [];
      const load = () => new Promise((resolve) => loads.push(() => resolve(result())));
      const all = await Promise.all(Array.from({ length: 10 }, () => instance({ load })));
      const reads = Promise.allSettled(all.map(({ get }) => get()));
      await until(() => loads.length);
      // The tier answers in order, so after this all have met the lease.
      await Promise.all(all.map(({ cache }, index) => firstValueFrom(cache.get(`other ${index}`, () => 1))));
      const atFirst = loads.length;
      loads[0]();
      await until(() => loads.length === 10);
      loads.slice(1).forEach((finish) => finish());
      return [atFirst, (await reads).length];
    },
    [1, 10],
  ]),
  [
    'take over at once from one that is closed in mid-load',
    async ({ instance }) => {
      let loading = false;
      const a = await instance({ load: () => new Promise(() => (loading = true)), tier: { lease: 600_000 } });
      const b = await instance();
      a.get();
      await until(() => loading);
      const waiting = b.get();
      // This one's lease is still on its way.
      a.get('asked last');
      for (let turn = 0; turn < 3; turn++) await undefined;
      await a.cache.close();
      return [await waiting, await b.get('asked last')];
    },
    ['old', 'old'],
  ],
  [
    'of two versions load once each, and invalidate each other',
    async ({ instance, origin }) => {
      const versions = [1, 2, 1, 2, 1, 2, 1, 2, 1, 2];
      const start = (version) =>
        instance({ tier: { version }, load: () => (origin.loads++, `${origin.value} ${version}`) });
      const all = await Promise.all(versions.map(start));
      const values = [];
      for (const { get, flush } of all) values.push(await get().finally(flush));
      const { loads } = origin;
      origin.value = 'new';
      all[0].cache.invalidate('k');
      await all[0].flush();
      return [
        values.join() === versions.map((v) => `old ${v}`).join(),
        loads,
        await (await start(1)).get(),
        await (await start(2)).get(),
      ];
    },
    [true, 2, 'new 1', 'new 2'],
  ],
  [
    'keep in memory a value that would lose data, and say where',
    async ({ instance, inTier }) => {
      const a = await instance();
      a.cache.set('k', 'older').set('k', { links: [new URL('http://localhost/')] });
      await a.flush().catch(() => {});
      const [{ message, code, path }] = a.errors;
      return [
        a.cache.peek('k').links[0].pathname,
        await inTier(),
        code,
        path,
        /value\.links\[0\].*codec/.test(message),
      ];
    },
    ['/', 'nothing', 'ERR_TIER_NEEDS_CODEC', 'value.links[0]', true],
  ],
  [
    'give a typed array a buffer of its own',
    async ({ instance, inTier }) => {
      const a = await instance();
      a.cache.set('k', {
        floats: new Float32Array([1, 2]),
        bytes: new Uint8Array([3]),
        view: new DataView(new ArrayBuffer(5)),
      });
      await a.flush();
      const found = await inTier();
      return [[...found.floats], Object.values(found).map(({ buffer }) => buffer.byteLength)];
    },
    [
      [1, 2],
      [8, 1, 5],
    ],
  ],
  [
    'count together with atomic updates, and show watchers the last',
    async ({ instance }) => {
      const all = await Promise.all(
        [0, 1, 2].map(() => instance({ tier: { atomic: true }, load: undefined })),
      );
      const watchers = all.map(({ watch }) => watch());
      const calls = all.flatMap(({ cache }) =>
        Array.from({ length: 10 }, () => firstValueFrom(cache.mutate('k', (n = 0) => n + 1))),
      );
      const results = await Promise.all(calls);
      for (const states of watchers) await states.reach('ready 30');
      return new Set(results).size;
    },
    30,
  ],
  [
    'run an atomic update again on what was written meanwhile',
    async ({ instance, inTier }) => {
      const [a, b] = [await instance({ tier: { atomic: true } }), await instance()];
      const seen = [];
      const update = async (value = 'none') => {
        if (seen.push(value) === 1) await firstValueFrom(b.cache.set('k', 'written').flush());
        return `${value}!`;
      };
      return [await firstValueFrom(a.cache.mutate('k', update)), seen, await inTier()];
    },
    ['written!', ['none', 'written'], 'written!'],
  ],
];

export const CACHE_CASES = [...REVALIDATION, ...UPDATES, ...FRESHNESS, ...PRODUCTION];
