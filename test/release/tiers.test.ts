import { describe, expect, it } from 'vitest';
import { until } from '../e2e/support/until';
import { FIXTURE_VALUE } from '../fixtures/value';
import { TODAY, DIRECTIONS } from './builds';
import { RELEASES } from './releases';
import { useRedis, useTabs } from './hosts';

const INVALIDATIONS = {
  invalidate: ({ cache }) => cache.invalidate('k'),
  invalidateTags: ({ cache }) => cache.invalidateTags('other', 'tag of k'),
  invalidateAll: ({ cache }) => cache.invalidateAll(),
};
const REMOVALS = {
  delete: ({ cache }) => cache.delete('k'),
  clear: ({ cache }) => cache.clear(),
};
const REVALIDATIONS = {
  'a key': ({ cache }) => cache.revalidate({ key: 'k' }),
  tags: ({ cache }) => cache.revalidate({ tags: ['tag of k'] }),
  where: ({ cache }) => cache.revalidate({ where: () => true }),
  all: ({ cache }) => cache.revalidate(),
};
const OVERTAKERS = { ...INVALIDATIONS, ...REMOVALS, set: ({ cache }) => void cache.set('k', 'later') };

const flush = (instance) => instance.flush();
const read = ({ get }) => get('k');
const shows = (instance, state) =>
  until(async () => expect(await instance(({ states }) => states.at(-1))).toEqual(state));

describe.each([
  ['one Redis', useRedis],
  ['two tabs', useTabs],
])('on %s', (_name, useHost) => {
  const host = useHost();

  async function request(number) {
    await until(() => expect(host.origin.requests).toHaveLength(number));
    return host.origin.requests[number - 1];
  }

  describe.each(DIRECTIONS)('with %s acting and %s following', (acting, following) => {
    const pair = async (options) => [await host.open(acting, options), await host.open(following, options)];

    /** Both hold `'old'`, and the follower watches it. */
    async function watchedPair() {
      const [actor, follower] = await pair();
      await actor(({ cache, flush }) => (cache.set('k', 'old'), flush()));
      await follower(({ watch }) => watch('k'));
      await shows(follower, { status: 'ready', value: 'old' });
      return [actor, follower];
    }

    it('a record opens whole after its writer has gone: key, value, deadlines and tags', async () => {
      const lifetimes = { expireAfterWrite: 3_600_000, expireAfterCreate: 7_200_000 };
      const writer = await host.open(acting, { version: 2, ...lifetimes });
      const written = await writer(async ({ cache, flush, value }) => {
        cache.set('plain', undefined);
        cache.set({ id: 1n, on: new Date(0), in: ['é"\n'] }, value, {
          refreshAfterWrite: 1e6,
          tags: ['a', 'b'],
        });
        await flush();
        const { entries } = cache.dump();
        cache.dispose();
        return entries;
      });

      const reader = await host.open(following, { version: 2, loads: false });
      const [values, entries] = await reader(async ({ cache, get }) => {
        const values = [await get('plain'), await get({ in: ['é"\n'], on: new Date(0), id: 1n })];
        return [values, cache.dump().entries];
      });
      // A `Map` does not come out of a page as one.
      const members = await reader(({ cache }) => [...[...cache.values()].find(Boolean).map.get('a')]);
      expect(values).toEqual([undefined, { ...FIXTURE_VALUE, map: expect.anything() }]);
      expect(members).toEqual([1, 2]);
      const termsOf = ({ key, tags, expiresAt, endsAt, refreshAt }) => ({
        key,
        tags,
        expiresAt,
        endsAt,
        refreshAt,
      });
      expect(new Set(entries.map(termsOf))).toEqual(new Set(written.map(termsOf)));
    });

    it('crowds in both share one load', async () => {
      const [actor, follower] = await pair();
      const first = actor(({ crowd }) => crowd('k', 100));
      const load = await request(1);
      await follower((instance) => void (instance.waiting = instance.crowd('k', 100)));
      // The tier answers in order, so after another round trip the follower has met the lease.
      await follower(({ cache, flush }) => (cache.invalidate('other'), flush()));
      load.answer('v');
      expect([...(await first), ...(await follower(({ waiting }) => waiting))]).toEqual(Array(200).fill('v'));
      expect(host.origin.requests).toHaveLength(1);
    });

    it('a load that is abandoned is taken over', async () => {
      const [actor, follower] = await pair();
      await actor((instance) => void (instance.reader = instance.cache.get('k').subscribe()));
      await request(1);
      const waiting = follower(read);
      await actor(({ reader }) => reader.unsubscribe());
      (await request(2)).answer('v');
      expect(await waiting).toBe('v');
    });

    it('a write reaches the watcher, with no load', async () => {
      const [actor, follower] = await watchedPair();
      await actor(({ cache }) => void cache.set('k', 'new'));
      await shows(follower, { status: 'ready', value: 'new' });
      expect(host.origin.requests).toEqual([]);
    });

    it('a refresh reaches the watcher, with one load', async () => {
      const [actor, follower] = await watchedPair();
      await actor(({ cache }) => void cache.refresh('k').subscribe());
      (await request(1)).answer('new');
      await shows(follower, { status: 'ready', value: 'new' });
      expect(host.origin.requests).toHaveLength(1);
    });

    it.each(Object.keys(INVALIDATIONS))('%s makes the watcher reload, for both', async (change) => {
      const [actor, follower] = await watchedPair();
      await actor(INVALIDATIONS[change]);
      (await request(1)).answer('new');
      await shows(follower, { status: 'ready', value: 'new' });
      expect(await actor(read)).toBe('new');
      expect(host.origin.requests).toHaveLength(1);
    });

    it.each(Object.keys(REMOVALS))('%s makes the watched key absent', async (change) => {
      const [actor, follower] = await watchedPair();
      await actor(REMOVALS[change]);
      await shows(follower, { status: 'absent' });
      expect(host.origin.requests).toEqual([]);
    });

    it("invalidateTags voids the other's records with that tag, and no others", async () => {
      const [actor, writer] = await pair({ loads: false });
      await writer(({ cache, flush }) => (cache.set('k', 1).set('kept', 2), flush()));
      await actor(INVALIDATIONS.invalidateTags);
      await actor(flush);
      const reader = await host.open(following, { loads: false });
      expect(await reader(async ({ get }) => [await get('k'), await get('kept')])).toEqual(['nothing', 2]);
    });

    it.each(Object.keys(OVERTAKERS))("%s wins over the other's slow load", async (change) => {
      const [actor, slow] = [await host.open(acting, { loads: false }), await host.open(following)];
      const waiting = slow(read);
      const load = await request(1);
      await actor(OVERTAKERS[change]);
      await actor(flush);
      load.answer('stale');
      await waiting;
      await slow(flush);
      const reader = await host.open(acting, { loads: false });
      expect(await reader(read)).toBe(change === 'set' ? 'later' : 'nothing');
    });
  });

  describe.each(RELEASES)('beside %s', (release) => {
    /** The next load is answered with `value`. */
    async function loaded(instance, number, value) {
      const waiting = instance(read);
      (await request(number)).answer(value);
      await waiting;
      await instance(flush);
    }

    it.each(Object.keys(REVALIDATIONS))(
      "revalidating %s makes the release's watcher reload, for both",
      async (name) => {
        const [actor, follower] = [await host.open(TODAY), await host.open(release)];
        await actor(({ cache, flush }) => (cache.set('k', 'old'), flush()));
        await follower(({ watch }) => watch('k'));
        await shows(follower, { status: 'ready', value: 'old' });
        await actor(REVALIDATIONS[name]);
        const load = await request(1);
        expect(await actor(read)).toBe('old');
        load.answer('new');
        await shows(follower, { status: 'ready', value: 'new' });
        await until(async () => expect(await actor(read)).toBe('new'));
        expect(host.origin.requests).toHaveLength(1);
      },
    );

    it.each(Object.keys(OVERTAKERS))(
      "two versions load once each, and the release's %s reaches both",
      async (change) => {
        const old = await host.open(release, { version: 1 });
        await loaded(old, 1, 'one');
        await loaded(await host.open(TODAY, { version: 2 }), 2, 'two');
        const found = async (build, version) => (await host.open(build, { version, loads: false }))(read);
        expect([await found(release, 1), await found(TODAY, 2)]).toEqual(['one', 'two']);
        await old(OVERTAKERS[change]);
        await old(flush);
        expect(await found(TODAY, 2)).toBe('nothing');
      },
    );

    it('a load that fails is taken over by the release, whose memory stays as it is', async () => {
      const [actor, follower] = [await host.open(TODAY), await host.open(release)];
      await actor(
        (instance) =>
          void instance.cache
            .get('k', () => new Promise((_, reject) => (instance.fail = reject)))
            .subscribe({ error() {} }),
      );
      await until(async () => expect(await actor(({ fail }) => !!fail)).toBe(true));
      await follower((instance) => void (instance.waiting = instance.get('k')));
      await follower(({ cache, flush }) => (cache.set('other', 1), flush()));
      await actor(({ fail }) => fail(new Error()));
      (await request(1)).answer('v');
      expect(await follower(async ({ waiting, cache }) => [await waiting, cache.peek('other')])).toEqual([
        'v',
        1,
      ]);
    });

    it("an atomic update starts from the release's record, and reaches its watcher", async () => {
      const [actor, follower] = [await host.open(TODAY, { atomic: true }), await host.open(release)];
      await follower(({ cache, flush, watch }) => (cache.set('k', 1), watch('k'), flush()));
      await actor(({ cache }) => void cache.mutate('k', (n) => n + 1).subscribe());
      await shows(follower, { status: 'ready', value: 2 });
    });
  });
});

describe.each(DIRECTIONS)(
  'on a database of Redis that both have chosen by select, with %s acting and %s following',
  (acting, following) => {
    const host = useRedis();

    it('a write reaches the watcher', async () => {
      const [actor, follower] = [
        await host.open(acting, { select: 3 }),
        await host.open(following, { select: 3 }),
      ];
      await follower(({ cache, flush, watch }) => (cache.set('k', 'old'), watch('k'), flush()));
      await actor(({ cache }) => void cache.set('k', 'new'));
      await shows(follower, { status: 'ready', value: 'new' });
    });
  },
);
