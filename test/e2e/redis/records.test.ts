import { readFileSync } from 'node:fs';
import { firstValueFrom, VirtualTimeScheduler } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { FIXTURE_VALUE } from '../../fixtures/value';
import { until } from '../support/until';
import { CLIENTS, useFleet } from './fleet';

const RECORD = 'oc:"n":record:"k"';

describe.each(CLIENTS)('records in Redis through %s', (kind) => {
  const fleet = useFleet(kind);
  const write = async (entries, options) => {
    const writer = await fleet.instance(options);
    writer.cache.setAll(entries);
    await writer.flush();
    return writer;
  };

  it('keep their deadline when promoted', async () => {
    await write([['k', 'v']], { expireAfterWrite: 60_000, scheduler: new VirtualTimeScheduler() });
    expect(await fleet.admin.pttl(RECORD)).toBeGreaterThan(50_000);
    const scheduler = Object.assign(new VirtualTimeScheduler(), { frame: 58_000 });
    const { cache, get } = await fleet.reader({ expireAfterWrite: 60_000, scheduler });
    expect(await get('k')).toBe('v');
    scheduler.frame = 59_999;
    expect(cache.has('k')).toBe(true);
    scheduler.frame = 60_000;
    expect([cache.has('k'), await get('k')]).toEqual([false, 'nothing']);
  });

  it('give back Date, Map, Set, bigint and undefined, under structural keys', async () => {
    await write([[{ a: 1, b: [2n] }, FIXTURE_VALUE]]);
    expect(await (await fleet.reader()).get({ b: [2n], a: 1 })).toStrictEqual(FIXTURE_VALUE);
  });

  it('take keys and tags for data', async () => {
    const odd = ['*', 'a\nb', 'a\tb', '"', "']]--", '\0', '\ud800', '\ud801', 'floor', '', '1', 1, '~1'];
    const tags = (_value, key) => [`${typeof key === 'string' ? '' : 'number'}${key}`];
    const writer = await write(
      odd.map((key, i) => [key, i]),
      { tags },
    );
    writer.cache.invalidateTags('*', 'a\tb', '\ud800', 'floor');
    await writer.flush();
    const found = await firstValueFrom((await fleet.reader()).cache.getMany(odd));
    expect([...found.values()]).toEqual([1, 3, 4, 5, 7, 9, 10, 11, 12]);
  });

  it('are cleared for one namespace only', async () => {
    const [a] = await Promise.all(
      ['a', 'a:b', 'a*'].map((namespace) =>
        write(
          [
            ['b:k', 1],
            ['k', 2],
          ],
          { tier: { namespace } },
        ),
      ),
    );
    const peer = await fleet.reader({ tier: { namespace: 'a' } });
    await peer.get('k');
    a.cache.clear();
    await a.flush();
    await until(() => expect(peer.cache.size).toBe(0));
    for (const [namespace, size] of [
      ['a', 0],
      ['a:b', 2],
      ['a*', 2],
    ]) {
      const { cache } = await fleet.reader({ tier: { namespace } });
      expect((await firstValueFrom(cache.getMany(['b:k', 'k']))).size).toBe(size);
    }
  });

  it.each([{ db: 1 }, { keyPrefix: 'app:' }])(
    'are kept apart by the client option %o',
    async (connection) => {
      const [plain, apart] = [await write([['k', 'plain']]), await write([['k', 'apart']], { connection })];
      expect(await (await fleet.reader({ connection })).get('k')).toBe('apart');
      expect([plain.cache.peek('k'), apart.cache.peek('k')]).toEqual(['plain', 'apart']);
      expect(await fleet.admin.exists(`app:${RECORD}`)).toBe(connection.keyPrefix ? 1 : 0);
    },
  );

  it('leave nothing behind when they expire', async () => {
    const options = {
      expireAfterWrite: 1500,
      tags: (_value, key) => ['all', `t${key}`],
      load: (key) => key,
      tier: { timeout: 10_000 },
    };
    const writer = await write(
      Array.from({ length: 10_000 }, (_, i) => [i, i]),
      options,
    );
    writer.cache.invalidateTags('t1');
    await writer.get('loaded');
    await writer.flush();
    expect(await fleet.admin.dbsize()).toBeGreaterThan(1);
    await until(async () => expect(await fleet.admin.keys('*')).toEqual([]), 5000);
  });

  it('all expire, even with no deadline', async () => {
    const { cache, loads } = await write([['k', 1]], { tier: { retention: 5000 } });
    cache.get('loading').subscribe();
    await until(() => expect(loads).toHaveLength(1));
    const lives = await Promise.all((await fleet.admin.keys('*')).map((key) => fleet.admin.pttl(key)));
    expect(lives.map((life) => life > 0 && life <= 10_000)).toEqual([true, true, true]);
  });

  it('are void once Redis has evicted their ledger', async () => {
    const writer = await write([['k', 1]], { tags: () => ['t'] });
    writer.cache.invalidateTags('t');
    await writer.flush();
    await fleet.admin.del('oc:"n":ledger');
    await write([['other', 1]]);
    expect(await (await fleet.reader()).get('k')).toBe('nothing');
  });

  it('stay invalidated when the ledger has to forget their tag', async () => {
    const writer = await write([['k', 1]], { tags: () => ['t'], tier: { timeout: 20_000 } });
    writer.cache.invalidateTags('t');
    for (let i = 0; i < 100; i++)
      writer.cache.invalidateTags(...Array.from({ length: 1001 }, (_, j) => `${i} ${j}`));
    writer.cache.set('later', 2);
    await writer.flush();
    expect(await fleet.admin.zcard('oc:"n":ledger')).toBe(100_004);
    expect(await fleet.admin.zscore('oc:"n":ledger', '"t"')).toBeNull();
    const reader = await fleet.reader();
    expect([await reader.get('k'), await reader.get('later')]).toEqual(['nothing', 2]);
  });

  const damages = {
    truncated: [
      async (admin) => admin.set(RECORD, (await admin.get(RECORD)).slice(0, -8)),
      /corrupt or foreign/,
    ],
    foreign: [(admin) => admin.set(RECORD, 'hello'), /corrupt or foreign/],
    'of another type': [(admin) => admin.multi().del(RECORD).lpush(RECORD, 'x').exec(), /corrupt or foreign/],
    'with bad terms': [
      async (admin) => admin.set(RECORD, (await admin.get(RECORD)).replace('"terms":{', '"terms":{"tags":1')),
      /corrupt or foreign/,
    ],
    newer: [
      async (admin) => admin.set(RECORD, (await admin.get(RECORD)).replace('"format":1', '"format":2')),
      /format 2, from a newer release/,
    ],
    'and its ledger overwritten': [
      (admin) => admin.mset(RECORD, 'x', 'oc:"n":ledger', 'x', 'oc:"n":lease:"k"', 'x'),
      /corrupt or foreign/,
    ],
  };

  it.each(Object.keys(damages))('a record %s is a miss with a tier-error, and is mended', async (damage) => {
    await write([['k', 'a value of some length']]);
    await damages[damage][0](fleet.admin);
    const a = await fleet.instance({ load: () => 'loaded' });
    expect(await a.get('k')).toBe('loaded');
    expect(a.errors.map(String)).toEqual([expect.stringMatching(damages[damage][1])]);
    await a.flush();
    expect(await (await fleet.reader()).get('k')).toBe('loaded');
  });

  it('of another version are misses, not errors', async () => {
    await write([['k', 'old shape']], { tier: { version: 1 } });
    const newer = await fleet.reader({
      tier: { version: 2, codec: { encode: JSON.stringify, decode: JSON.parse } },
    });
    expect([await newer.get('k'), newer.errors]).toEqual(['nothing', []]);
    expect(await (await fleet.reader({ tier: { version: 1 } })).get('k')).toBe('old shape');
  });

  it('go through the codec', async () => {
    const tier = { codec: { encode: JSON.stringify, decode: JSON.parse } };
    await write([['k', { é: '\n' }]], { tier });
    expect(await fleet.admin.get(RECORD)).toMatch(/\n\{"é":"\\n"\}$/);
    expect(await (await fleet.reader({ tier })).get('k')).toEqual({ é: '\n' });
  });

  it.each([
    ['cannot be stored', () => 1, /could not be cloned/],
    ['is too large', 'x'.repeat(1000), /past maxValueSize, 100/],
  ])(
    'a value that %s stays in memory, is reported, and outdates the record',
    async (_what, value, reason) => {
      const a = await write([['k', 'old']], { tier: { maxValueSize: 100 } });
      a.cache.set('k', value);
      await expect(a.flush()).rejects.toThrow(reason);
      await a.flush();
      expect([a.cache.peek('k'), a.errors.map(String)]).toEqual([value, [expect.stringMatching(reason)]]);
      expect(await (await fleet.reader()).get('k')).toBe('nothing');
    },
  );

  it('of format 1 open', async () => {
    const fixture = JSON.parse(readFileSync('test/fixtures/redis-v1.json', 'utf8'));
    for (const command of fixture) await fleet.admin.call(...command);
    const { cache, get, errors } = await fleet.reader({ tier: { version: 'a' } });
    expect(await get(['user', 1])).toStrictEqual(FIXTURE_VALUE);
    expect([await get('invalidated'), errors]).toEqual(['nothing', []]);
    expect(cache.dump().entries).toMatchObject([{ tags: ['users'], expiresAt: 32_503_680_000_000 }]);
  });

  it('an unknown message on the channel empties memory, and is reported', async () => {
    const a = await write([['k', 1]]);
    await fleet.admin.publish('oc:"n":0:', '1 {"type":"something-new"}');
    await until(() =>
      expect(a.errors.map(String)).toEqual([expect.stringMatching(/foreign, or from a newer/)]),
    );
    expect(a.cache.size).toBe(0);
  });

  it('outlive dispose, which finishes the writes and closes only its own connection', async () => {
    const a = await fleet.instance();
    const connections = async () => (await fleet.admin.client('LIST')).trim().split('\n').length;
    const before = await connections();
    a.cache.set('k', 'v').dispose();
    await until(async () => expect(await connections()).toBe(before - 1));
    expect(await a.client.ping()).toBe('PONG');
    expect(await (await fleet.reader()).get('k')).toBe('v');
  });
});
