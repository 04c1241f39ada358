import { CyclicLoadError, LoadTimeoutError } from 'rxjs-observable-cache';
import { describe, expect, it } from 'vitest';
import { boom, record } from '../../support';
import { until } from '../support/until';
import { CLIENTS, useFleet } from './fleet';

describe.each(CLIENTS)('through %s', (kind) => {
  const fleet = useFleet(kind);
  const tier = { timeout: 150, lease: 600 };
  const inTier = async (key) => (await fleet.reader()).get(key);
  const elapse = async (time) => {
    await fleet.admin.set('stopwatch', '', 'PX', time);
    await until(async () => expect(await fleet.admin.exists('stopwatch')).toBe(0));
  };

  describe('an old value', () => {
    it('that a peer overwrote is shown to its watchers meanwhile, and to nobody else', async () => {
      const [a, b] = [await fleet.instance(), await fleet.reader()];
      const states = record(a.cache.set('k', 'old').watchState('k'));
      await a.flush();
      b.cache.set('k', 'new', { tags: ['t'] }).invalidateTags('t');
      await until(() => expect(a.loads).toHaveLength(1));
      expect([a.cache.peek('k'), states.at(-1)]).toEqual([undefined, { status: 'refreshing', value: 'old' }]);
      a.loads[0].reject(boom);
      expect(states.at(-1)).toEqual({ status: 'error', error: boom });
    });

    it('is not shown to a new watcher', async () => {
      const [a, b] = [await fleet.instance(), await fleet.reader()];
      record(a.cache.set('k', 'old').watch('k'));
      await a.flush();
      b.cache.set('k', 'new', { tags: ['t'] }).invalidateTags('t');
      await until(() => expect(a.loads).toHaveLength(1));
      expect([...record(a.cache.watch('k'))]).toEqual([]);
    });

    it('whose write timed out does not land later', async () => {
      const [a, b] = [await fleet.reader({ tier }), await fleet.reader({ tier })];
      a.cache.set('warm', 1);
      await a.flush();
      a.relay.cut();
      a.cache.set('k', 'earlier');
      await expect(a.flush()).rejects.toThrow();
      a.cache.dispose();
      await elapse(2 * tier.timeout);
      b.cache.set('k', 'later');
      await b.flush();
      a.relay.mend();
      await until(() => a.client.ping());
      expect(await inTier('k')).toBe('later');
    });

    it('from a dump stays in memory', async () => {
      const [a, b] = [await fleet.reader(), await fleet.reader()];
      const dump = a.cache.set('k', 'old').dump();
      await a.cache
        .set('k', 'new')
        .flush()
        .forEach(() => {});
      b.cache.restore(dump);
      await b.flush();
      expect(await inTier('k')).toBe('new');
    });

    it('that was idle for too long is not brought back', async () => {
      const a = await fleet.reader({ expireAfterAccess: 200 });
      a.cache.set('k', 'v');
      await a.flush();
      await until(() => expect(a.cache.has('k')).toBe(false));
      expect(await a.get('k')).toBe('nothing');
    });

    it("that was stored with no deadline is judged by the reader's lifetime", async () => {
      const a = await fleet.reader();
      a.cache.set('k', 'v');
      await a.flush();
      await elapse(100);
      const [brief, long] = [50, 60_000].map((expireAfterWrite) => fleet.reader({ expireAfterWrite }));
      expect([await (await brief).get('k'), await (await long).get('k')]).toEqual(['nothing', 'v']);
      expect((await long).cache.dump().entries[0].expiresAt).toBeLessThan(Date.now() + 59_950);
    });

    it.each(['invalidateTags', 'invalidateAll'])('goes at %s, though Redis is full', async (method) => {
      const a = await fleet.reader();
      a.cache.set('k', 'v', { tags: ['t'] });
      await a.flush();
      const b = await fleet.reader();
      await fleet.admin.config('SET', 'maxmemory', '1');
      a.cache[method]('t');
      await a.flush();
      expect(await b.get('k')).toBe('nothing');
    });
  });

  describe('nobody waits for ever', () => {
    it('and loadTimeout is for the loader, not for a frozen tier', async () => {
      const a = await fleet.instance({ load: () => 'v', loadTimeout: 50, tier });
      fleet.server.freeze();
      expect(await a.get('k')).toBe('v');
    });

    it("behind another instance's stuck load, with loadTimeout", async () => {
      const [a, b] = [await fleet.instance(), await fleet.instance({ loadTimeout: 100 })];
      record(a.cache.get('k'));
      await until(() => expect(a.loads).toHaveLength(1));
      await expect(b.get('k')).rejects.toThrow(LoadTimeoutError);
      expect(b.loads).toHaveLength(1);
    });

    it('in a cycle through two keys', async () => {
      const a = await fleet.instance({ load: (key) => a.cache.get(key === 'x' ? 'y' : 'x') });
      await expect(a.get('x')).rejects.toThrow(CyclicLoadError);
    });
  });

  it('no connection is opened after dispose', async () => {
    const a = await fleet.instance({ load: () => 'v', tier });
    await fleet.admin.client('PAUSE', 400, 'WRITE');
    expect(await a.get('k')).toBe('v');
    await fleet.admin.client('KILL', 'TYPE', 'pubsub');
    await until(() => expect(String(a.errors.at(-1))).toMatch(/lost/));
    a.cache.dispose();
    await elapse(300);
    expect(await fleet.admin.client('LIST', 'TYPE', 'pubsub')).toBe('');
  });
});
