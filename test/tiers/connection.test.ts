import { describe, expect, it, vi } from 'vitest';
import { UnavailableError } from '../../src/tiers/shared/backend';
import { Connection } from '../../src/tiers/shared/connection';
import { invalidationOf } from '../../src/tiers/shared/notice';
import { boom } from '../support';
import {
  goDown,
  outcome,
  pass,
  settle,
  TIMEOUT,
  timersSetDuring,
  useMemoryFleet,
} from './support/memory-fleet';
import { MemoryBackend } from './support/memory-store';

const fleet = useMemoryFleet();

/** A connection to the fleet's store. `collect` does to it what the collection of its cache would. */
async function connect() {
  const cache = { notice() {}, wake() {}, report: vi.fn(), invalidateMemory: vi.fn() };
  let cleanUp;
  const reference = { target: cache, whenCollected: (run) => (cleanUp = run), cancelCleanUp() {} };
  const connection = new Connection(
    (listener) => new MemoryBackend(fleet.store, listener),
    TIMEOUT,
    reference,
  );
  await settle();
  return {
    connection,
    cache,
    backend: connection.backend,
    invalidate: (id) => connection.outbox.add(invalidationOf(id, connection.from)),
    collect() {
      reference.target = undefined;
      cleanUp();
    },
  };
}

it('a connection tells its backend of the changes that it has yet to send', async () => {
  const { connection, backend, invalidate } = await connect();
  invalidate('k');
  expect(backend.listener.unsent(1)).toEqual([invalidationOf('k', connection.from)]);
  await settle();
  expect(backend.listener.unsent(1)).toEqual([]);
});

describe('a connection that is closing', () => {
  it('reports a failure to its caller, and not to the cache', async () => {
    const { connection, cache, backend, invalidate } = await connect();
    backend.apply = () => Promise.reject(boom);
    invalidate('k');
    await expect(outcome(connection.close())).rejects.toBe(boom);
    expect(cache.report).not.toHaveBeenCalled();
  });

  it('makes no more tries to end an outage', async () => {
    const { connection, backend } = await connect();
    backend.cut();
    const connecting = vi.spyOn(backend, 'connect');
    await connection.close();
    await pass(2000);
    expect(connecting).not.toHaveBeenCalled();
  });

  it('leaves the cache alone when a try that was under way succeeds', async () => {
    const { connection, cache, backend } = await connect();
    let answer;
    backend.ping = () => new Promise((resolve) => (answer = resolve));
    backend.cut();
    await pass(100);
    const closed = connection.close();
    answer(1);
    await outcome(closed);
    expect(cache.invalidateMemory).not.toHaveBeenCalled();
  });

  it('gives leases back only once it has connected again', async () => {
    const { connection, backend } = await connect();
    const { lease } = await outcome(connection.claim({ id: 'k', after: 0, wants: 'record-or-lease' }));
    backend.cut();
    const apply = vi.spyOn(backend, 'apply');
    connection.release('k', lease);
    const closed = connection.close();
    expect(apply).not.toHaveBeenCalled();
    await outcome(closed);
    expect(fleet.store.data.leases.size).toBe(0);
  });
});

describe('a connection that is closed', () => {
  it('sends no more changes, and says why', async () => {
    const { connection, invalidate } = await connect();
    await connection.close();
    invalidate('k');
    await expect(outcome(connection.outbox.flush())).rejects.toThrow('the tier is closed');
    expect(fleet.store.calls.apply).toEqual([]);
  });

  it('lets a lease that comes late lapse', async () => {
    const { connection } = await connect();
    await connection.close();
    const lease = { serial: 1, drop: vi.fn() };
    connection.release('k', lease);
    expect(lease.drop).toHaveBeenCalled();
    await expect(connection.outbox.flush()).resolves.toBeUndefined();
  });
});

describe('a connection whose cache has been collected', () => {
  it('closes at once if it owes nothing', async () => {
    const { backend, collect } = await connect();
    collect();
    await pass(0);
    expect(backend.closed).toBe(true);
  });

  it('ignores what it still hears', async () => {
    const { backend, collect } = await connect();
    collect();
    expect(() => {
      backend.listener.notice(1, invalidationOf('k', 'another').notice);
      backend.listener.wake('k');
      backend.listener.lost(boom);
    }).not.toThrow();
  });

  it('goes on trying until its last invalidation is made', async () => {
    (await fleet.instance()).cache.set('k', 'old');
    const { backend, invalidate, collect } = await connect();
    vi.spyOn(backend, 'ping').mockRejectedValueOnce(boom);
    goDown({ backend });
    invalidate('k');
    collect();
    await settle();
    backend.down = false;
    await pass(1100);
    expect([backend.closed, await fleet.inTier('k')]).toEqual([true, 'nothing']);
  });

  it('closes after a replay that a failover adds to its last change', async () => {
    const { backend, invalidate, collect } = await connect();
    invalidate('earlier');
    await settle();
    invalidate('last');
    collect();
    await pass(0);
    backend.listener.mayHaveFailedOver();
    await pass(1100);
    expect([backend.closed, fleet.store.calls.apply]).toEqual([true, [1, 1, 1]]);
  });

  it('does not wait for a tier that can never work', async () => {
    const { backend, invalidate, collect } = await connect();
    backend.connect = () => Promise.reject(new UnavailableError());
    backend.cut();
    invalidate('k');
    collect();
    await settle();
    expect(backend.closed).toBe(true);
  });

  it('holds no process open while it waits for the end of an outage', async () => {
    const { backend, invalidate, collect } = await connect();
    goDown({ backend });
    invalidate('k');
    collect();
    await settle();
    const timers = await timersSetDuring(() => pass(3000));
    const areHeld = timers.map((timer) => timer.hasRef());
    expect(new Set(areHeld)).toEqual(new Set([false]));
  });
});
