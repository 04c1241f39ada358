import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { UnavailableError } from '../../src/tiers/shared/backend';
import { boom, record } from '../support';
import { comeUp, goDown, outcome, pass, settle, TIMEOUT, useMemoryFleet } from './support/memory-fleet';
import { MemoryBackend } from './support/memory-store';

const fleet = useMemoryFleet();

/** Has the next backend that is made fail its first try to connect. */
function failFirstConnection(error) {
  const connect = vi.spyOn(MemoryBackend.prototype, 'connect').mockRejectedValueOnce(error);
  onTestFinished(() => connect.mockRestore());
  return connect;
}

/** Refuses an instance's tries to connect from now on, and records how much later each comes. */
function refuseConnections({ backend }) {
  const start = Date.now();
  const tries = [];
  backend.connect = () => {
    tries.push(Date.now() - start);
    return Promise.reject(boom);
  };
  return tries;
}

/** In one series the pauses grow, and never shrink. The tries of a second would fall between, or at the same times. */
function expectOneSeries(tries) {
  const pauses = tries.map((time, index) => time - (tries[index - 1] ?? 0));
  expect(pauses).toEqual([...pauses].sort((a, b) => a - b));
  expect(pauses[0]).toBeGreaterThan(0);
  expect(pauses.at(-1)).toBeGreaterThan(pauses[0]);
}

describe('a tier that is down from the start', () => {
  it('is reported, and connected to later, though nothing has asked for it', async () => {
    failFirstConnection(boom);
    const a = await fleet.instance();
    expect([a.errors, a.backend.connected]).toEqual([[boom], false]);
    await settle();
    expect(a.backend.connected).toBe(true);
  });

  it('is tried only once if it can never work here', async () => {
    const unavailable = new UnavailableError('no IndexedDB');
    const connect = failFirstConnection(unavailable);
    const a = await fleet.instance();
    await pass(2000);
    await expect(outcome(a.cache.set('k', 1).close())).rejects.toBe(unavailable);
    expect(connect).toHaveBeenCalledOnce();
  });
});

describe('an outage', () => {
  it('lasts while the tier takes connections but does not answer, and the latest error is reported', async () => {
    const a = await fleet.instance({ load: () => 'loaded' });
    a.backend.ping = () => Promise.reject(boom);
    a.backend.cut();
    await pass(200);
    expect([a.backend.connected, await outcome(a.get('k'))]).toEqual([true, 'loaded']);
    expect([fleet.store.calls.claim, a.errors.at(-1)]).toEqual([[], boom]);
  });

  it('that left the connection up lasts until the tier answers again', async () => {
    const a = await fleet.instance({ load: (key) => key });
    const claim = vi.spyOn(a.backend, 'claim');
    a.backend.down = true;
    await outcome(a.get('first'));
    await pass(200);
    await outcome(a.get('second'));
    expect(claim).toHaveBeenCalledOnce();
    await comeUp(a);
    await outcome(a.get('third'));
    expect(claim).toHaveBeenCalledTimes(2);
  });

  it('has one series of tries to connect, however many calls have failed', async () => {
    const a = await fleet.instance({ load: (key) => key });
    const tries = refuseConnections(a);
    a.backend.claim = () => Promise.reject(boom);
    record(a.cache.getMany(['a', 'b', 'c']));
    await pass(0);
    a.backend.cut();
    await pass(5000);
    expectOneSeries(tries);
  });

  it('that begins just as another ends has one series of tries too', async () => {
    const a = await fleet.instance({ load: () => 'loaded' });
    await outcome(a.get('k'));
    await settle();
    a.backend.cut();
    let tries;
    // The end of the first outage invalidates memory.
    a.cache.evictions$.subscribe(() => {
      tries = refuseConnections(a);
      a.backend.cut();
    });
    await pass(5000);
    expectOneSeries(tries);
  });

  it('in which no notice was missed keeps memory, though an earlier one did not', async () => {
    const a = await fleet.instance({ load: () => 'loaded' });
    goDown(a);
    await comeUp(a);
    a.cache.set('held', 1);
    await settle();
    a.backend.pause();
    await outcome(a.get('k'));
    a.backend.resume();
    await pass(TIMEOUT);
    expect(a.cache.peek('held')).toBe(1);
  });

  it('does not fail a flush of changes that were made before it', async () => {
    const a = await fleet.instance();
    a.cache.set('k', 1);
    await settle();
    goDown(a);
    await expect(outcome(a.flush())).resolves.toBeUndefined();
  });

  it('with a second failover in it still ends in a replay of what the first had lost', async () => {
    const [a, b] = await fleet.instances(2);
    b.cache.set('k', 'old');
    await settle();
    await fleet.loseInvalidationInOutage(a, 'k');
    await pass(61_000);
    a.backend.listener.mayHaveFailedOver();
    expect(await fleet.inTier('k')).toBe('old');
    await comeUp(a);
    expect(await fleet.inTier('k')).toBe('nothing');
  });
});
