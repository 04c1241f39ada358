import { Observable } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import { describe, expect, it } from 'vitest';
import { isReleased } from '../garbage';
import { manualCache } from '../manual-cache';
import { closesSilently, overflowIn } from '../overflow';
import { DONE, evictionsOf, manualLoader, record } from '../support';

function setUp(options) {
  const { load: update, loads: updates } = manualLoader();
  return { ...manualCache(options), update, updates };
}

describe('mutate', () => {
  it('is not overtaken by a write of another key', () => {
    const { cache, update, updates } = setUp();
    record(cache.mutate('k', update));
    cache.set('other', 'set');
    updates[0].resolve('mutated');
    expect([cache.peek('k'), cache.peek('other')]).toEqual(['mutated', 'set']);
  });

  it('is not given the result of a load that a delete has overtaken', () => {
    const { cache, loads, update, updates } = setUp();
    record(cache.get('k'));
    record(cache.mutate('k', update));
    cache.delete('k');
    loads[0].resolve('deleted');
    expect(updates.map(({ key: current }) => current)).toEqual([undefined]);
  });

  it('has the old value leave as invalidated if an invalidation matches its result', () => {
    const { cache, update, updates } = setUp({ tags: (value) => [value] });
    const evictions = evictionsOf(cache.set('k', 'old'));
    record(cache.mutate('k', update));
    cache.invalidateTags('mutated');
    updates[0].resolve('mutated');
    expect(evictions).toEqual(['k=old invalidated']);
  });

  it('stores nothing once cancelled, though its update ends before it is torn down', () => {
    const { cache, update, updates } = setUp();
    const mutation = record(cache.set('k', 'old').mutate('k', update));
    cache.watch('k').subscribe(() => {
      mutation.stop();
      updates[0].resolve('mutated');
    });
    expect(cache.peek('k')).toBe('old');
  });

  it('still runs one update at a time if it is cancelled while its result is weighed', () => {
    const weigh = () => {
      first.stop();
      return 1;
    };
    const { cache, update, updates } = setUp({ weigh });
    const [first] = [1, 2, 3].map(() => record(cache.mutate('k', update)));
    updates[0].resolve('first');
    expect(updates.length).toBe(2);
  });

  it.each([
    ['invalidation', (cache, where) => cache.invalidateWhere(where)],
    ['revalidation', (cache, where) => cache.revalidate({ where })],
  ])('does not keep the predicate of a later %s alive', async (_name, select) => {
    const cache = new ObservableCache();
    record(cache.mutate('k', () => 1));
    const released = await isReleased((object) => {
      select(cache, (value) => value === object);
      return cache;
    });
    expect(released).toBe(true);
  });
});

describe('a stack overflow', () => {
  const overflowed = [{ error: expect.any(RangeError) }];

  it('fails an update that closes without a word as it is subscribed, and the next one runs', () => {
    const cache = new ObservableCache();
    const lost = record(cache.mutate('k', () => new Observable((subscriber) => subscriber.unsubscribe())));
    expect(lost).toEqual(overflowed);
    expect(record(cache.mutate('k', () => 'next'))).toEqual(['next', DONE]);
  });

  it('fails an update whose end was lost, and the next one runs', () => {
    const cache = new ObservableCache();
    const { source, close } = closesSilently();
    const seen = [() => source, () => 'next'].map((update) => record(cache.mutate('k', update)));
    close();
    overflowIn(cache);
    expect(seen).toEqual([overflowed, ['next', DONE]]);
  });

  it('leaves alone an update that is under way, and those behind it', () => {
    const { cache, update, updates } = setUp();
    const seen = [update, (n) => n + 1].map((each) => record(cache.mutate('k', each)));
    overflowIn(cache);
    updates[0].resolve(1);
    expect(seen).toEqual([
      [1, DONE],
      [2, DONE],
    ]);
  });
});
