import { readFileSync } from 'node:fs';
import { firstValueFrom } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { until } from '../support/until';
import { expectFourProcessesToCount } from './counting';
import { useFleet } from './fleet';
import { PATIENT } from './servers';

const fleet = useFleet('ioredis');
const tier = { timeout: PATIENT };
const scriptCalls = async () =>
  [...(await fleet.admin.info('commandstats')).matchAll(/cmdstat_eval\w*:calls=(\d+)/g)].reduce(
    (sum, [, n]) => sum + +n,
    0,
  );

describe('a burst', () => {
  it('of 20,000 misses is stored whole, in few round trips', async () => {
    const a = await fleet.instance({ load: (key) => key, tier: { timeout: 5000 } });
    await fleet.admin.config('RESETSTAT');
    expect((await firstValueFrom(a.cache.getMany(Array(20_000).keys()))).size).toBe(20_000);
    await a.flush();
    expect([a.errors, await fleet.admin.dbsize()]).toEqual([[], 20_001]);
    // Half of the 80 take leases and half store. A slow machine adds renewals.
    expect(await scriptCalls()).toBeLessThan(400);
  });

  it('of large values is written and read in pieces', async () => {
    // Redis drops a client whose command or reply is past these.
    await fleet.admin.config(
      'SET',
      'client-query-buffer-limit',
      '8mb',
      'client-output-buffer-limit',
      'normal 16mb 0 0',
    );
    const [a, b] = [await fleet.reader({ tier }), await fleet.reader({ tier })];
    const keys = [...Array(100).keys()];
    await firstValueFrom(a.cache.setAll(keys.map((key) => [key, 'x'.repeat(700_000)])).flush());
    expect([(await firstValueFrom(b.cache.getMany(keys))).size, a.errors, b.errors]).toEqual([100, [], []]);
  });
});

describe('atomic updates', () => {
  it('by four processes count to 2,000', () => expectFourProcessesToCount({ port: fleet.server.port }));

  it('count once when the reply is lost and the client sends the result again', async () => {
    const [a, b] = await Promise.all([0, 1].map(() => fleet.reader({ tier: { ...tier, atomic: true } })));
    const add = ({ cache }, before = () => {}) =>
      firstValueFrom(cache.mutate('n', (n = 0) => (before(), n + 1)));
    await add(a);
    const second = add(a, a.relay.loseReplies);
    await until(async () => expect(await b.get('n')).toBe(2));
    expect(await add(b)).toBe(3);
    a.relay.cut();
    a.relay.mend();
    expect([await second, await (await fleet.reader()).get('n')]).toEqual([2, 3]);
  });
});

it('what was set survives a lost connection', async () => {
  const a = await fleet.reader({ tier });
  a.cache.set('early', 1, { tags: ['t'] }).clear();
  a.cache.invalidateTags('t');
  await firstValueFrom(a.cache.set('k', 'v', { tags: ['t'] }).flush());
  a.relay.cut();
  a.relay.mend();
  await until(() => expect(a.cache.size).toBe(0));
  await until(async () => expect(await a.get('k')).toBe('v'));
});

it('close settles in an outage, and rejects for the write that it lost', async () => {
  const a = await fleet.instance({ tier: { timeout: 200 } });
  fleet.server.freeze();
  a.get('k');
  await expect(a.cache.set('lost', 1).close()).rejects.toThrow('did not answer within 200 ms');
});

describe('the ACL in the manual', () => {
  const rules = /^ACL SETUSER cache on >PASSWORD (.*)$/m
    .exec(readFileSync('docs/tiers-redis.md', 'utf8'))[1]
    .split(' ');
  const restricted = async (...more) => {
    await fleet.admin.acl('SETUSER', 'cache', 'on', '>secret', ...rules, ...more);
    const connection = { username: 'cache', password: 'secret', enableReadyCheck: false };
    return fleet.instance({ connection, load: () => 'loaded', tier: { ...tier, atomic: true } });
  };

  it('is enough', async () => {
    const [a, b] = [await restricted(), await restricted()];
    const values = await Promise.all([a.get('k'), b.get('k')]);
    await firstValueFrom(a.cache.mutate('k', (value) => `${value}!`));
    await until(async () => expect(await b.get('k')).toBe('loaded!'));
    a.cache.set('other', 1).invalidateTags('t');
    a.cache.clear();
    await until(() => expect(b.cache.size).toBe(0));
    expect([values, a.errors, b.errors]).toEqual([['loaded', 'loaded'], [], []]);
  });

  it.each([
    ['-time', /TIME/],
    ['-get', /GET/],
    ['-publish', /PUBLISH/],
    ['resetchannels', /SUBSCRIBE to the channel/],
  ])('with %s gives an error that names what is missing', async (rule, name) => {
    const a = await restricted(rule);
    expect(await a.get('k')).toBe('loaded');
    a.cache.invalidate('k');
    await until(() => expect(a.errors.map(String)).toContainEqual(expect.stringMatching(name)));
  });
});
