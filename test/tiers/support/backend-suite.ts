// What every `Backend` has to do. The simulation runs on the one in memory, and stands for the real ones only as far
// as they pass the same cases. This file is bundled for a page too, so it imports nothing of Node or Vitest.

/** Wraps two backends on one empty store. `open(listener)` makes a backend. */
export async function makeKit(open) {
  const record = (value) => ({ format: 1, writtenAt: 0, terms: {}, value });
  const join = async () => {
    const heard = [];
    const ignore = () => {};
    const backend = open({
      notice: (_serial, notice) => notice.from !== 'nobody' && heard.push(notice.from),
      wake: (signal) => heard.push(`wake ${signal}`),
      lost: ignore,
      mayHaveFailedOver: ignore,
      unsent: () => [],
    });
    await backend.connect();
    const claim = async (id, wants = 'record-or-lease', after = 0) =>
      (await backend.claim([{ id, after, wants }]))[0];
    const apply = (...changes) => backend.apply(changes, 60_000, () => false);
    const valueIn = ({ payload }) => backend.decode(payload, undefined).value;
    return {
      backend,
      claim,
      apply,
      valueIn,
      read: (id) =>
        claim(id, 'record').then((found) => (found.type === 'record' ? valueIn(found) : found.type)),
      lease: async (id, wants) => (await claim(id, wants)).lease,
      write: (id, value, more) => ({
        type: 'write',
        id,
        tags: [],
        lifetime: 60_000,
        ...backend.encode(record(value), false),
        ...more,
      }),
      /** All that it has heard, once that includes `last`. */
      async heardUpTo(last) {
        while (!heard.includes(last)) await new Promise((resolve) => setTimeout(resolve, 5));
        return heard;
      },
    };
  };
  const [a, b] = [await join(), await join()];
  return {
    a,
    b,
    notice: (from) => ({ from, type: 'write', id: 'k' }),
    close: () => [a, b].forEach(({ backend }) => backend.close()),
  };
}

/** Each is a title, what to do, and what that gives. */
export const BACKEND_CASES = [
  [
    'gives a record to another, but only if it is newer than asked',
    async ({ a, b }) => {
      const [serial] = await a.apply(a.write('k', 'v'));
      const found = await b.claim('k', 'record', serial - 1);
      return [b.valueIn(found), found.serial === serial, (await b.claim('k', 'record', serial)).type];
    },
    ['v', true, 'nothing'],
  ],
  [
    'makes changes in order, with rising serials',
    async ({ a }) => {
      const [first, , third] = await a.apply(a.write('k', 1), { type: 'remove', id: 'k' }, a.write('k', 3));
      const [later] = await a.apply(a.write('gone', 1), { type: 'remove', id: 'gone' });
      return [first < third && third < later, await a.read('k'), await a.read('gone')];
    },
    [true, 3, 'nothing'],
  ],
  [
    'answers many requests in order, and leases a key that is asked for twice once',
    async ({ a }) => {
      await a.apply(a.write('there', 1));
      const ask = (id, wants = 'record-or-lease') => ({ id, after: 0, wants });
      const claims = await a.backend.claim([
        ask('k'),
        ask('there'),
        ask('none', 'record'),
        ask('k'),
        ask('l'),
      ]);
      return claims.map(({ type }) => type);
    },
    ['lease', 'record', 'nothing', 'busy', 'lease'],
  ],
  [
    'grants one lease at a time, names its holder, and wakes the other when it is given back',
    async ({ a, b }) => {
      const lease = await a.lease('k');
      const busy = await b.claim('k');
      await a.apply({ type: 'release', id: 'k', lease });
      const heard = await b.heardUpTo('wake k');
      return [busy.holder === lease.serial, heard, (await b.lease('k')).serial > busy.serial];
    },
    [true, ['wake k'], true],
  ],
  [
    "tells an update's lock from a load's lease, also once somebody waits for it",
    async ({ a, b }) => {
      await a.lease('loaded');
      const { lease } = await a.claim('updated', 'lock');
      const claims = [await b.claim('loaded'), await b.claim('updated'), await b.claim('updated')];
      return [...claims.map(({ isLock }) => isLock), claims[2].holder === lease.serial];
    },
    [false, true, true, true],
  ],
  [
    'says that a load was fruitless before it wakes',
    async ({ a, b }) => {
      const lease = await a.lease('k');
      await b.claim('k');
      await a.apply({ type: 'release', id: 'k', lease, fruitless: true });
      return b.heardUpTo('wake k');
    },
    ['wake ~!k', 'wake k'],
  ],
  [
    'ranks a loaded record where its load began',
    async ({ a, b }) => {
      const lease = await a.lease('k');
      const [serial] = await a.apply(a.write('k', 'v', { lease }));
      return [serial === lease.serial, (await b.claim('k')).serial === lease.serial];
    },
    [true, true],
  ],
  [
    'refuses a load after a write, a removal, a clearing or the invalidation of its tag',
    async ({ a, b }) => {
      const overtakers = {
        written: b.write('written', 'later'),
        removed: { type: 'remove', id: 'removed' },
        cleared: { type: 'remove-all' },
        tagged: { type: 'remove-tagged', tags: ['t'] },
        untouched: { type: 'remove-tagged', tags: ['other'] },
      };
      const outcomes = [];
      for (const [id, change] of Object.entries(overtakers)) {
        const lease = await a.lease(id);
        await b.apply(change);
        const [serial] = await a.apply(a.write(id, 'loaded', { lease, tags: ['t'] }));
        outcomes.push(`${serial === undefined ? 'refused' : 'made'} ${await b.read(id)}`);
      }
      return outcomes;
    },
    ['refused later', 'refused nothing', 'refused nothing', 'refused nothing', 'made loaded'],
  ],
  [
    "leaves another's lease alone when a void one is given back",
    async ({ a, b }) => {
      const lease = await a.lease('k');
      await b.apply({ type: 'remove', id: 'k' });
      await b.lease('k');
      await a.apply({ type: 'release', id: 'k', lease });
      return a.read('k');
    },
    'busy',
  ],
  [
    'voids records by tag and all at once, but not later ones',
    async ({ a }) => {
      const tagged = (id, tag) => a.write(id, id, { tags: ['any', tag] });
      await a.apply(
        tagged('x', 't'),
        tagged('y', 'u'),
        { type: 'remove-tagged', tags: ['t'] },
        tagged('z', 't'),
      );
      const afterTag = [await a.read('x'), await a.read('y'), await a.read('z')];
      await a.apply({ type: 'remove-all' }, tagged('x', 't'));
      return [...afterTag, await a.read('x'), await a.read('y')];
    },
    ['nothing', 'y', 'z', 'x', 'nothing'],
  ],
  [
    'sends the notices of the changes that it makes, in order, and no others',
    async ({ a, b, notice }) => {
      const lease = await a.lease('k');
      await a.apply(a.write('k', 1, { notice: notice('first') }));
      await a.apply(a.write('k', 2, { lease, notice: notice('refused') }), {
        type: 'remove-all',
        notice: notice('last'),
      });
      return (await b.heardUpTo('last')).filter((text) => !text.startsWith('wake'));
    },
    ['first', 'last'],
  ],
  [
    'drops the old record when a refresh is spoiled by its tag',
    async ({ a, notice }) => {
      const [old] = await a.apply(a.write('k', 'old'));
      const { lease } = await a.claim('k', 'record-or-lease', old);
      await a.apply({ type: 'remove-tagged', tags: ['t'] });
      await a.apply(a.write('k', 'new', { lease, tags: ['t'], notice: notice('nobody') }));
      return a.read('k');
    },
    'nothing',
  ],
  [
    'gives a lock with the record, and meanwhile the record to readers but the lock to nobody',
    async ({ a, b }) => {
      await a.apply(a.write('k', 1));
      const { lease, record } = await a.claim('k', 'lock');
      const meanwhile = [await b.read('k'), (await b.claim('k', 'lock')).type];
      await a.apply(a.write('k', 2, { lease, atomic: true }));
      return [a.valueIn(record), ...meanwhile, b.valueIn((await b.claim('k', 'lock')).record)];
    },
    [1, 1, 'busy', 2],
  ],
  [
    'keeps the record when an update is refused',
    async ({ a, notice }) => {
      await a.apply(a.write('k', 1));
      const update = (lease) =>
        a.write('k', 2, { lease, tags: ['t'], atomic: true, notice: notice('nobody') });
      const lapsed = await a.lease('k', 'lock');
      await a.apply({ type: 'release', id: 'k', lease: lapsed });
      const spoiled = await a.lease('k', 'lock');
      await a.apply({ type: 'remove-tagged', tags: ['t'] });
      const serials = await a.apply(update(lapsed), update(spoiled));
      return [serials.every((serial) => serial === undefined), await a.read('k')];
    },
    [true, 1],
  ],
];

/** For the backends that can fail over. */
export const REPLAY_CASES = [
  [
    'replays a removal on older records and leases only',
    async ({ a }) => {
      const outcomes = [];
      for (const type of ['remove', 'remove-tagged', 'remove-all']) {
        const [older, newer, leased] = ['older', 'newer', 'leased'].map((name) => `${name} ${type}`);
        await a.apply(a.write(older, 'older', { tags: ['t'] }));
        const lease = await a.lease(leased);
        const [replayOf] = await a.apply(a.write('marker', 1), a.write(newer, 'newer', { tags: ['t'] }));
        const replay = (id) => ({ type, replayOf, ...(type === 'remove' ? { id } : { tags: ['t'] }) });
        await a.apply(replay(older), replay(newer), replay(leased));
        await a.apply(a.write(leased, 'loaded', { lease, tags: ['t'] }));
        outcomes.push([await a.read(older), await a.read(newer), await a.read(leased)].join());
      }
      return outcomes;
    },
    Array(3).fill('nothing,newer,nothing'),
  ],
  [
    'spares a write that was not lost, and undoes no later invalidation',
    async ({ a }) => {
      const [early] = await a.apply(a.write('k', 1));
      await a.apply(a.write('tagged', 1, { tags: ['t'] }), { type: 'remove-tagged', tags: ['t'] });
      await a.apply(
        { type: 'remove', id: 'k', replayOf: early },
        { type: 'remove-tagged', tags: ['t'], replayOf: early },
        { type: 'remove-all', replayOf: early },
      );
      return [await a.read('k'), await a.read('tagged')];
    },
    [1, 'nothing'],
  ],
];
