import { redisTier } from 'rxjs-observable-cache/redis';
import { describe, expect, it, onTestFinished } from 'vitest';
import { RedisBackend } from '../../../src/tiers/redis/backend';
import { driverOf } from '../../../src/tiers/redis/client';
import { structuredCodec } from '../../../src/tiers/redis/codec';
import { BACKEND_CASES, makeKit, REPLAY_CASES } from '../../tiers/support/backend-suite';
import { CACHE_CASES, runCase } from '../../tiers/support/cache-suite';
import { ALL_CLIENTS } from './clients';
import { PATIENT, useSharedServer } from './servers';

/** Redis 6.0 has none of these. */
const NEWER_COMMANDS = [
  'ZMSCORE',
  'GETEX',
  'GETDEL',
  'COPY',
  'PEXPIRETIME',
  'ZRANGESTORE',
  'EVAL_RO',
  'EVALSHA_RO',
  'FCALL',
  'SPUBLISH',
  'SSUBSCRIBE',
  'RESET',
];
const withoutNewerCommands = NEWER_COMMANDS.flatMap((name) => ['--rename-command', name, '']);
const settings = { codec: structuredCodec, lease: 60_000, retention: 60_000, maxValueSize: 1000 };

describe.each([
  ...ALL_CLIENTS.map((kind) => [kind, kind, []]),
  ['ioredis, on a server with no command newer than 6.0', 'ioredis', withoutNewerCommands],
])('through %s', (_name, kind, serverArguments) => {
  const shared = useSharedServer(kind, serverArguments);

  it.each([...BACKEND_CASES, ...REPLAY_CASES])('the Redis backend %s', async (namespace, run, expected) => {
    const kit = await makeKit(
      (listener) => new RedisBackend(driverOf(shared.client), { ...settings, namespace }, listener),
    );
    onTestFinished(kit.close);
    expect(await run(kit)).toEqual(expected);
  });

  it.each(CACHE_CASES)('caches on one Redis %s', async (namespace, run, expected) => {
    const newTier = (options) =>
      redisTier({ client: shared.client, namespace, timeout: PATIENT, ...options });
    expect(await runCase(run, newTier)).toEqual(expected);
  });
});
