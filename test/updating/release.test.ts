import { describe, expect, it } from 'vitest';
import { isReleased } from '../garbage';
import { setUp, write } from './support';

/** Starts a write whose function holds an object. */
const writeHolding = (cache, object) => write(cache, { key: 'k' }, { optimistic: () => typeof object });

// Keep this test first. What it guards against is `updates` holding on to the first cache that it is ever used on,
// so after any other write in this file it would pass regardless.
it('does not keep a cache alive that has had a write', async () => {
  const released = await isReleased((object) => {
    const { cache } = setUp();
    write(cache.set('k', object), { key: 'k' }).succeed();
    return true;
  });
  expect(released).toBe(true);
});

describe('a cache lets go of a write', () => {
  it('that has succeeded', async () => {
    const released = await isReleased((object) => {
      const { cache } = setUp();
      writeHolding(cache.set('k', 'a'), object).succeed();
      return cache;
    });
    expect(released).toBe(true);
  });

  it('that has succeeded, while a later one is under way', async () => {
    const released = await isReleased((object) => {
      const { cache } = setUp();
      const saving = writeHolding(cache.set('k', 'a'), object);
      write(cache, { key: 'k' });
      saving.succeed();
      return cache;
    });
    expect(released).toBe(true);
  });

  it('that has failed, while an earlier one is under way', async () => {
    const released = await isReleased((object) => {
      const { cache } = setUp();
      write(cache.set('k', 'a'), { key: 'k' });
      writeHolding(cache, object).fail();
      return cache;
    });
    expect(released).toBe(true);
  });
});
