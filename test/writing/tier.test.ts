import { Observable } from 'rxjs';
import { absent } from 'rxjs-observable-cache';
import { describe, expect, it, vi } from 'vitest';
import { overflowIn } from '../overflow';
import { DONE, evictionsOf, record, statesOf } from '../support';
import { settle, useMemoryFleet } from '../tiers/support/memory-fleet';

const fleet = useMemoryFleet();
const addOne = (n = 0) => n + 1;

it("starts a mutate of a missing key from the tier's value", async () => {
  const [a, b] = await fleet.instances(2);
  a.cache.set('n', 10);
  await settle();
  const seen = record(b.cache.mutate('n', addOne));
  await settle();
  expect([seen, b.loads]).toEqual([[11, DONE], []]);
});

it.each([
  ['tags', { tags: ['k'] }],
  ['a predicate', { where: (_value, key) => key === 'k' }],
])('has another instance revalidate what is selected by %s, and no more', async (_name, selection) => {
  const [a, b] = await fleet.instances(2, { tags: (_value, key) => [key] });
  a.cache.set('k', 'a').set('other', 'o');
  await settle();
  const watched = [statesOf(b.cache, 'k'), statesOf(b.cache, 'other')];
  await settle();
  a.cache.revalidate(selection);
  await settle();
  expect(watched).toEqual([
    ['loading', 'ready a', 'refreshing a'],
    ['loading', 'ready o'],
  ]);
});

it('revalidates by tags the records that this instance does not hold', async () => {
  const [a, b] = await fleet.instances(2);
  a.cache.set('k', 'a', { tags: ['t'] });
  await settle();
  b.cache.revalidate({ tags: ['t'] });
  await settle();
  expect(await fleet.inTier('k')).toBe('nothing');
});

describe('an atomic update', () => {
  const atomic = (options) => fleet.instance({ ...options, tier: { atomic: true } });

  it('that gives absent deletes the key, and is not remembered as an absence', async () => {
    const { cache, loads } = await atomic({ expireAbsentAfter: 1000 });
    const evictions = evictionsOf(cache.set('n', 1));
    record(cache.mutate('n', () => absent));
    await settle();
    record(cache.get('n'));
    await settle();
    expect([evictions, loads.length]).toEqual([['n=1 deleted'], 1]);
  });

  it('has the old value leave as replaced if a revalidation comes before the answer', async () => {
    const { cache, backend } = await atomic();
    const evictions = evictionsOf(cache.set('n', 1));
    const update = (n) => {
      backend.replies.hold();
      return n + 1;
    };
    record(cache.mutate('n', update));
    await settle();
    cache.revalidate({ key: 'n' });
    backend.replies.letGo();
    await settle();
    expect(evictions).toEqual(['n=1 replaced']);
  });

  it("keeps the record's time of creation after the clock has been set back", async () => {
    const { cache } = await atomic({ expireAfterCreate: 1000 });
    cache.set('other', 0);
    await settle();
    vi.setSystemTime(Date.now() - 5000);
    const createdAt = Date.now();
    cache.set('n', 1);
    await settle();
    record(cache.mutate('n', addOne));
    await settle();
    expect([cache.peek('n'), cache.describe('n')?.expiresAt]).toEqual([2, createdAt + 1000]);
  });

  it('goes on waiting for its lock through a stack overflow in another call', async () => {
    const { cache } = await atomic();
    const seen = record(cache.mutate('n', addOne));
    overflowIn(cache);
    await settle();
    expect(seen).toEqual([1, DONE]);
  });

  it('fails if it closes without a word, as in a stack overflow', async () => {
    const { cache } = await atomic();
    const seen = record(cache.mutate('n', () => new Observable((subscriber) => subscriber.unsubscribe())));
    await settle();
    expect(seen).toEqual([{ error: expect.any(RangeError) }]);
  });
});
