import { firstValueFrom, Subject } from 'rxjs';
import { absent, memoize } from 'rxjs-observable-cache';
import { expect, it } from 'vitest';
import { makeTier } from '../../src/tiers/shared/link';
import { boom, DONE, evictionsOf, explode, record, statesOf } from '../support';
import { later, outcome, pass, settle, TIMEOUT, useMemoryFleet } from './support/memory-fleet';
import { LEASE_TIME, MemoryBackend } from './support/memory-store';

const fleet = useMemoryFleet();
const pair = (options) => fleet.instances(2, { load: undefined, ...options, tier: { atomic: true } });
const addOne = (n = 0) => n + 1;
const mutate = ({ cache }, update = addOne) =>
  outcome(firstValueFrom(cache.mutate('n', update), { defaultValue: 'nothing' }));
const failure = (text) => [{ error: expect.objectContaining({ message: expect.stringContaining(text) }) }];

it("an update starts from the tier's value, and is emitted only when the tier has the result", async () => {
  const [a, b] = await pair();
  await mutate(a);
  a.backend.messages.hold();
  await mutate(b);
  const seen = record(a.cache.mutate('n', (n) => (a.backend.replies.hold(), n + 1)));
  await settle();
  expect([[...seen], a.cache.peek('n')]).toEqual([[], 1]);
  a.backend.replies.letGo();
  await settle();
  expect([[...seen], a.cache.peek('n'), a.backend.renewals.size]).toEqual([[3, DONE], 3, 0]);
});

it('an update takes two round trips', async () => {
  const [a] = await pair();
  await mutate(a);
  await mutate(a);
  expect(fleet.store.calls).toEqual({ claim: [1, 1], apply: [1, 1] });
});

it('without the option an update is made in memory at once, even in an outage', async () => {
  const a = await fleet.instance();
  a.backend.down = true;
  expect([...record(a.cache.set('n', 1).mutate('n', addOne))]).toEqual([2, DONE]);
});

it('an update comes after a load that is under way, here or elsewhere', async () => {
  const [a, b] = await pair();
  record(a.cache.get('n', () => later(100, 10)));
  const seen = [a, b].map(({ cache }) => record(cache.mutate('n', addOne)));
  await pass(200);
  expect(seen.map(([value]) => value).sort()).toEqual([11, 12]);
});

it('an update may read its own key', async () => {
  const [a] = await pair();
  expect(await mutate(a, () => a.cache.get('n', () => 'loaded'))).toBe('loaded');
});

it('an update that reads its own key does not wait for its own lock', async () => {
  const [a] = await pair({ load: () => 'loaded' });
  const seen = record(a.cache.mutate('n', () => a.cache.get('n')));
  await settle();
  expect([...seen]).toEqual(['loaded', DONE]);
});

it("a miss that meets its own instance's lock after the result was sent waits for that, and loads nothing", async () => {
  const [a] = await pair();
  const result = new Subject();
  record(a.cache.mutate('n', () => result));
  await settle();
  const loaded = [];
  const seen = record(a.cache.get('n', (key) => loaded.push(key)));
  await pass(1);
  result.next('updated');
  result.complete();
  await settle();
  expect([seen[0], loaded]).toEqual(['updated', []]);
});

it("two updates that read each other's missing key both end", async () => {
  const [a, b] = await pair({ load: () => 1 });
  const update = ({ cache, get }, key, other) =>
    record(cache.mutate(key, async () => (await later(100), (await get(other)) + 1)));
  const seen = [update(a, 'x', 'y'), update(b, 'y', 'x')];
  await pass(2 * TIMEOUT);
  expect(seen.map((events) => events.at(-1))).toEqual([DONE, DONE]);
});

it("a miss waits for another's update as long as timeout, and its own load then gives way to the result", async () => {
  const [a, b] = await pair({ load: () => 'loaded' });
  record(a.cache.mutate('n', () => later(3 * TIMEOUT, 'updated')));
  await settle();
  const seen = record(b.cache.get('n'));
  await pass(TIMEOUT - 40);
  expect([...seen]).toEqual([]);
  await pass(80);
  expect([...seen]).toEqual(['loaded', DONE]);
  await pass(2 * TIMEOUT);
  expect([await outcome(b.get('n')), b.errors]).toEqual(['updated', []]);
});

it("a refresh waits for another's update for longer than timeout", async () => {
  const [a, b] = await pair({ load: () => 'loaded' });
  const updated = record(a.cache.mutate('n', () => later(3 * TIMEOUT, 'updated')));
  await settle();
  const refreshed = record(b.cache.refresh('n'));
  await pass(2 * TIMEOUT);
  expect([...refreshed]).toEqual([]);
  await pass(TIMEOUT);
  expect([updated[0], refreshed[0]]).toEqual(['updated', 'loaded']);
});

it.each([
  ['throws', explode, [{ error: boom }]],
  ['gives what cannot be stored', () => () => {}, failure('"n" was not updated: value is a function')],
])('an update that %s changes nothing, and frees the lock', async (_name, update, expected) => {
  const [a, b] = await pair();
  await mutate(a);
  const seen = record(a.cache.mutate('n', update));
  await settle();
  expect([[...seen], a.cache.peek('n'), fleet.store.data.leases.size, await mutate(b)]).toEqual([
    expected,
    1,
    0,
    2,
  ]);
});

it.each([0, 20])('an update that is left after %i ms frees the lock, and is not made', async (time) => {
  const [a] = await pair();
  const seen = record(a.cache.mutate('n', () => later(100, 1)));
  await pass(time);
  seen.stop();
  await settle();
  expect(fleet.store.data.leases.size).toBe(0);
  await pass(100);
  expect([await fleet.inTier('n'), a.backend.renewals.size]).toEqual(['nothing', 0]);
});

it('an update that is left in the turn in which it gives its result is not made', async () => {
  const [a] = await pair();
  const result = new Subject();
  const seen = record(a.cache.mutate('n', () => result));
  await settle();
  result.next(1);
  result.complete();
  seen.stop();
  expect([await fleet.inTier('n'), fleet.store.data.leases.size]).toEqual(['nothing', 0]);
});

it('a result that was sent before its caller left still reaches the watchers here', async () => {
  const [a] = await pair();
  await mutate(a);
  const states = statesOf(a.cache, 'n');
  const seen = record(a.cache.mutate('n', (n) => (a.backend.replies.hold(), n + 1)));
  await settle();
  seen.stop();
  a.backend.replies.letGo();
  await settle();
  expect(states.at(-1)).toBe('ready 2');
});

it('a later write that is heard of before the answer is not covered up by the result', async () => {
  const [a, b] = await pair();
  const seen = record(a.cache.mutate('n', () => (a.backend.replies.hold(), 1)));
  await settle();
  b.cache.set('n', 'later');
  await settle();
  a.backend.replies.letGo();
  await settle();
  expect([seen[0], await outcome(a.get('n'))]).toEqual([1, 'later']);
});

it('close frees the lock', async () => {
  const [a] = await pair();
  const seen = record(a.cache.mutate('n', () => new Subject()));
  await settle();
  await outcome(a.cache.close());
  expect([[...seen], fleet.store.data.leases.size]).toEqual([[DONE], 0]);
});

it('absent deletes the key everywhere', async () => {
  const [a, b] = await pair();
  await mutate(a);
  const states = statesOf(b.cache, 'n');
  await settle();
  expect([await mutate(a, () => absent), a.cache.has('n'), await fleet.inTier('n'), states.at(-1)]).toEqual([
    'nothing',
    false,
    'nothing',
    'absent',
  ]);
});

it('absent is a deletion for the other instances, whose watchers do not reload', async () => {
  const [a, b] = await pair({ load: () => 'loaded' });
  const states = statesOf(b.cache.set('n', 1).set('other', 2), 'n');
  await settle();
  const evictions = evictionsOf(b.cache);
  await mutate(a, () => absent);
  await settle();
  expect([[...states], evictions, b.errors]).toEqual([['ready 1', 'absent'], ['n=1 deleted'], []]);
});

it("a result keeps the record's own options and its time of creation", async () => {
  const [a, b] = await pair({ expireAfterCreate: 1000 });
  const createdAt = Date.now();
  a.cache.set('n', 1, { tags: ['own'] });
  await pass(500);
  await mutate(b);
  expect(b.cache.describe('n')).toMatchObject({ tags: ['own'], expiresAt: createdAt + 1000 });
  await pass(500);
  expect(await mutate(a)).toBe(1);
});

it("an update starts from its own version's value", async () => {
  (await fleet.instance({ tier: { version: 1 } })).cache.set('n', 'other shape');
  const a = await fleet.instance({ load: () => 10, tier: { version: 2, atomic: true } });
  await outcome(a.get('n'));
  expect(await mutate(a)).toBe(11);
});

it('an update starts from nothing if only another version has a value', async () => {
  (await fleet.instance({ tier: { version: 1 } })).cache.set('n', 'other shape');
  const a = await fleet.instance({ expireAfterWrite: 1000, tier: { version: 2, atomic: true } });
  expect([await mutate(a), a.errors]).toEqual([1, []]);
});

it('an update whose lease has lapsed runs again on what another has made', async () => {
  const [a, b] = await pair();
  await mutate(a);
  const inputs = [];
  const seen = record(
    a.cache.mutate('n', (n) =>
      inputs.push(n) === 1 ? (a.backend.pause(), later(2 * LEASE_TIME, n + 1)) : n + 1,
    ),
  );
  await settle();
  expect(await mutate(b)).toBe(2);
  a.backend.resume();
  await pass(2 * LEASE_TIME);
  expect([inputs, seen[0]]).toEqual([[1, 2], 3]);
});

it('an update fails after losing its lock ten times', async () => {
  const [a] = await pair();
  let tries = 0;
  await expect(mutate(a, () => (a.cache.set('n', ++tries), 'result'))).rejects.toThrow(
    'lost its lock 10 times',
  );
  expect([tries, await fleet.inTier('n')]).toEqual([10, 10]);
});

it('an update waits for one holder as long as loadTimeout, but for any number in turn', async () => {
  const [a, b] = await pair({ loadTimeout: 300 });
  for (let i = 0; i < 4; i++) record(a.cache.mutate('n', (n = 0) => later(200, n + 1)));
  await settle();
  await mutate(b);
  await pass(1000);
  expect(await fleet.inTier('n')).toBe(5);
  record(a.cache.mutate('n', () => new Subject()));
  await settle();
  await expect(mutate(b)).rejects.toThrow('for longer than loadTimeout, 300 ms');
});

// A round trip takes 2 ms, and the wait begins after the first. The store has a waiter ask again after a second.
it.each([
  [300, 2 + 300 + 2],
  [1002, 2 + 1000 + 2],
])('with a loadTimeout of %i an update gives up on a holder after %i ms', async (loadTimeout, time) => {
  const [a, b] = await pair({ loadTimeout });
  record(a.cache.mutate('n', () => new Subject()));
  await settle();
  const seen = record(b.cache.mutate('n', addOne));
  await pass(time - 1);
  expect([...seen]).toEqual([]);
  await pass(1);
  expect([...seen]).toEqual(failure('"n" was not made: another load or update has held the key'));
});

it("an update that fails in an outage has the tier's error as its cause", async () => {
  const [a] = await pair();
  a.backend.down = true;
  await expect(mutate(a)).rejects.toMatchObject({ cause: { message: 'connection refused' } });
});

it('in an outage an update fails, is not run, and is not replayed', async () => {
  const [a] = await pair();
  await mutate(a);
  a.backend.pause();
  await expect(mutate(a, explode)).rejects.toThrow('"n" was not made, since the tier is down');
  const second = record(a.cache.mutate('n', explode));
  await pass(0);
  expect([[...second], a.errors.length]).toEqual([failure('was not made'), 2]);
  a.backend.resume();
  await pass(1100);
  expect(await mutate(a)).toBe(2);
});

it.each([
  ['requests', 1],
  ['replies', 2],
])(
  'when its %s are held up an update fails, counts at most once, and memory follows the tier',
  async (wire, value) => {
    const [a] = await pair();
    await mutate(a);
    const seen = record(a.cache.mutate('n', (n) => (a.backend[wire].hold(), n + 1)));
    await pass(TIMEOUT + 50);
    expect([...seen]).toEqual(failure('may or may not have been made'));
    a.backend.resume();
    await pass(1100);
    await outcome(a.flush());
    expect([await outcome(a.get('n')), fleet.store.data.leases.size]).toEqual([value, 0]);
  },
);

it('a memoized function has atomic updates, which fail once it has to work from memory', async () => {
  const tier = makeTier({ atomic: true }, (listener) => new MemoryBackend(fleet.store, listener));
  const add = ({ cache }) => outcome(firstValueFrom(cache.mutate([], addOne)));
  const [first, second] = [1, 2].map(() => memoize(() => 0, { tier, name: 'count' }));
  expect((await Promise.all([add(first), add(second)])).sort()).toEqual([1, 2]);
  const unnamed = [() => 1, () => 2].map((fn) => memoize(fn, { tier }));
  for (const fn of unnamed) await expect(add(fn)).rejects.toThrow('work from memory only');
});
