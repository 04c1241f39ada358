import { VirtualTimeScheduler } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { DIRECTIONS, importBuild } from './builds';

/** A cache whose entries use every field of a dump. */
function filled(ObservableCache, options) {
  const cache = new ObservableCache({
    expireAfterWrite: 100,
    expireAfterAccess: 200,
    expireAfterCreate: 300,
    tags: (_value, key) => [`tag of ${key}`],
    ...options,
  })
    .set('plain', { list: [1, 'é'] })
    .set('blank', undefined)
    .set(7, null, { expireAfterWrite: 50 })
    .set('own', 0, { expireAfterWrite: Infinity, refreshAfterWrite: 10, tags: ['a', 'b'] });
  cache.getIfPresent('plain');
  return cache;
}

describe.each(DIRECTIONS)('a dump by %s, restored by %s', async (writing, reading) => {
  const Writer = (await importBuild(writing)).ObservableCache;
  const Reader = (await importBuild(reading)).ObservableCache;

  function copy(options) {
    const scheduler = new VirtualTimeScheduler();
    const original = filled(Writer, { ...options, scheduler });
    const restored = new Reader({ ...options, scheduler });
    restored.restore(JSON.parse(JSON.stringify(original.dump())));
    return { original, restored, scheduler };
  }

  it.each(['adaptive', 'lru', 'fifo', 'second-chance'])(
    'keeps every field, and the order of %s',
    (policy) => {
      const { original, restored } = copy({ policy, maxSize: 10 });
      expect(restored.size).toBe(4);
      expect(restored.dump()).toEqual(original.dump());
    },
  );

  it('expires each entry on time', () => {
    const { restored, scheduler } = copy();
    const times = {};
    restored.evictions$.subscribe(({ key }) => (times[key] = scheduler.now()));
    scheduler.flush();
    expect(times).toEqual({ 7: 50, plain: 100, blank: 100, own: 200 });
  });

  it('invalidates by its tags', () => {
    const { restored } = copy();
    restored.invalidateTags('b', 'tag of 7');
    expect([...restored.keys()].sort()).toEqual(['blank', 'plain']);
  });
});
