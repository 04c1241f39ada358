import { describe, expect, it, vi } from 'vitest';
import { REPLAYED } from '../../src/tiers/shared/notice';
import { Outbox } from '../../src/tiers/shared/outbox';
import { collectGarbage } from '../garbage';
import { boom, useVirtualTime } from '../support';
import { clearing, from, lease, removal, write } from './support/changes';
import { pass, TIMEOUT } from './support/memory-fleet';

useVirtualTime();

/** More bytes than any one call should carry. */
const HUGE = 2 ** 30;

const firstLoad = (id) => write(id, { lease, notice: undefined });

/** An outbox with these changes in it. The test answers its `calls` to the backend by hand. */
function outboxOf(changes, keysPerCall = 3) {
  const calls = [];
  const apply = (changes, _timeout, abandoned) =>
    new Promise((resolve, reject) => {
      const settle = (how) => (result) => {
        how(result);
        return pass(0);
      };
      const accept = () => settle(resolve)(changes.map(() => 1));
      calls.push({ changes, abandoned, accept, answer: settle(resolve), fail: settle(reject) });
    });
  const route = { from, timeout: TIMEOUT, ready: async () => {}, fail() {} };
  const outbox = new Outbox({ limits: { keysPerCall }, apply }, route);
  for (const change of changes) outbox.add(change);
  return { outbox, calls };
}

/** The same, once its first call has been sent. */
async function sending(...args) {
  const made = outboxOf(...args);
  await pass(0);
  return made;
}

/** The same, once that call has failed. */
async function stalled(...args) {
  const made = await sending(...args);
  await made.calls.pop().fail(boom);
  return made;
}

/** Gives a function that has been called once the promise has resolved. */
function whenResolved(promise) {
  const resolved = vi.fn();
  promise.then(resolved);
  return resolved;
}

describe('a call to the backend', () => {
  it.each([
    ['as many changes as the backend takes', ['a', 'b', 'c', 'd'].map(removal), 3],
    ['no more once it has a huge value', [write('a', { size: HUGE }), write('b')], 1],
    [
      'even a huge value while it has only small ones',
      [write('a'), write('b', { size: HUGE }), write('c')],
      2,
    ],
    [
      'no more after a huge value, though it began with a removal',
      [removal('a'), write('b', { size: HUGE }), write('c')],
      2,
    ],
  ])('has %s', async (_title, changes, count) => {
    const { calls } = await sending(changes);
    expect(calls.map((call) => call.changes)).toEqual([changes.slice(0, count)]);
  });

  it('is told that it was abandoned once it has timed out, so that it cannot land late', async () => {
    const { calls } = await sending([write('k')]);
    await pass(TIMEOUT - 1);
    expect(calls[0].abandoned()).toBe(false);
    await pass(2);
    expect(calls[0].abandoned()).toBe(true);
  });

  it('that hurries leases back is never abandoned', async () => {
    const { outbox, calls } = outboxOf([{ type: 'release', id: 'k', lease }]);
    outbox.hurryReleases();
    await pass(2 * TIMEOUT);
    expect(calls[0].abandoned()).toBe(false);
  });

  it('is not made to hurry no leases back', () => {
    const { outbox, calls } = outboxOf([write('k')]);
    outbox.hurryReleases();
    expect(calls).toEqual([]);
  });
});

describe('a read of a key', () => {
  it("has nothing to wait for behind other keys' changes, or its own that are done", async () => {
    const { outbox, calls } = await sending([write('done'), write('other')], 1);
    expect(outbox.settled('k')).toBeUndefined();
    await calls[0].accept();
    expect(outbox.settled('done')).toBeUndefined();
  });

  it('waits for the last change to it, and not for those behind that', async () => {
    const { outbox, calls } = await sending([write('k'), removal('k'), write('other')], 1);
    await calls[0].accept();
    const settled = whenResolved(outbox.settled('k'));
    await pass(0);
    expect(settled).not.toHaveBeenCalled();
    await calls[1].accept();
    expect(settled).toHaveBeenCalled();
  });
});

describe('an outbox', () => {
  it('owes changes for as long as one that others are told of is in it', async () => {
    const { outbox, calls } = await sending([firstLoad('a'), removal('b'), firstLoad('c')], 1);
    await calls[0].accept();
    expect(outbox.owesChanges).toBe(true);
    await calls[1].accept();
    expect(outbox.owesChanges).toBe(false);
  });

  it('has only the changes that were made replayed after a failover', async () => {
    const { outbox, calls } = await sending([write('refused', { lease }), write('made')]);
    await calls[0].answer([undefined, 5]);
    expect(outbox.recent.replays()).toMatchObject([{ id: 'made', replayOf: 5 }]);
  });

  it('does not hold on to the id of a key whose load it has stored', async () => {
    const { outbox, calls } = outboxOf([]);
    // No string can be watched for collection, so an object stands for the id.
    const reference = new WeakRef({});
    outbox.add(firstLoad(reference.deref()));
    await pass(0);
    await calls.pop().accept();
    await collectGarbage();
    expect([reference.deref(), outbox.owesChanges]).toEqual([undefined, false]);
  });
});

describe('a flush', () => {
  it('waits for the last call', async () => {
    const { outbox, calls } = await sending([write('a'), write('b')], 1);
    const flushed = whenResolved(outbox.flush());
    await calls[0].accept();
    expect(flushed).not.toHaveBeenCalled();
    await calls[1].accept();
    expect(flushed).toHaveBeenCalled();
  });

  it("fails with the tier's error in an outage, and then not again for the same write", async () => {
    const { outbox, calls } = await stalled([write('k')]);
    await expect(outbox.flush()).rejects.toBe(boom);
    outbox.resume();
    await pass(0);
    await calls[0].accept();
    await expect(outbox.flush()).resolves.toBeUndefined();
  });

  it("fails after an outage for a write that was given up, with the tier's error as the cause", async () => {
    const { outbox, calls } = await stalled([write('k')]);
    outbox.resume();
    await pass(0);
    await calls[0].accept();
    const error = await outbox.flush().catch((error) => error);
    expect(error.message).toContain('a write could not reach the tier');
    expect(error.cause).toBe(boom);
  });
});

describe('after an outage', () => {
  const release = { type: 'release', id: 'k', lease };

  async function replayOf({ outbox, calls }) {
    outbox.resume();
    await pass(0);
    return calls[0].changes;
  }

  it.each([
    ['a removal is sent as it was', removal('k'), [removal('k')]],
    ['a write is sent as an invalidation', write('k'), [removal('k')]],
    ['a first load only gives its lease back', firstLoad('k'), [release]],
    ['a refresh gives its lease back, and invalidates', write('k', { lease }), [release, removal('k')]],
  ])('%s', async (_title, change, expected) => {
    expect(await replayOf(await stalled([change]))).toEqual(expected);
  });

  it('an atomic update removes nothing, and has all instances read the record again', async () => {
    const changes = await replayOf(await stalled([write('k', { lease, atomic: true })]));
    const notice = { from: REPLAYED, type: 'write', id: 'k', loaded: true };
    expect(changes).toEqual([release, { type: 'remove-tagged', tags: [], notice }]);
  });

  it.each([
    ['10,000 invalidations are sent one by one', 10_000, 10_000, removal('k')],
    ['one clearing is sent in place of 10,001', 10_001, 1, clearing()],
  ])('%s', async (_title, count, sent, first) => {
    const changes = await replayOf(await stalled(Array(count).fill(removal('k')), Infinity));
    expect([changes.length, changes[0]]).toEqual([sent, first]);
  });
});

describe('what is unsent, for a page that is being left,', () => {
  const changes = [removal('a'), firstLoad('b'), write('c')];

  it('is its removals, and its writes as invalidations', () => {
    expect(outboxOf(changes).outbox.unsent(2)).toEqual([removal('a'), removal('c')]);
  });

  it('is one clearing if that would take more than the limit', () => {
    expect(outboxOf(changes).outbox.unsent(1)).toEqual([clearing()]);
  });
});
