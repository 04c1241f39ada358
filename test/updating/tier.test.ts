import { expect, it } from 'vitest';
import { statesOf } from '../support';
import { settle, useMemoryFleet } from '../tiers/support/memory-fleet';
import { adding, SELECTIONS, write } from './support';

const fleet = useMemoryFleet();
const optimistic = adding('x');
const changesSent = () => fleet.store.calls.apply.reduce((sum, size) => sum + size, 0);

it.each(SELECTIONS)(
  'has another instance revalidate what a write selects by %s, and no more',
  async (_name, selection) => {
    const [writer, other] = await fleet.instances(2, { tags: (_value, key) => [key] });
    writer.cache.set('k', 'a').set('other', 'o');
    await settle();
    const watched = [statesOf(other.cache, 'k'), statesOf(other.cache, 'other')];
    await settle();
    write(writer.cache, selection, { optimistic }).succeed();
    await settle();
    expect(watched).toEqual([
      ['loading', 'ready a', 'refreshing a'],
      ['loading', 'ready o'],
    ]);
  },
);

it.each(['succeed', 'fail'])(
  'sends the tier one change for all the keys of a write by tags that comes to %s',
  async (end) => {
    const { cache } = await fleet.instance({ tags: () => ['t'] });
    cache.set('a', '-').set('b', '-');
    await settle();
    const before = changesSent();
    write(cache, { tags: ['t'] }, { optimistic })[end]();
    await settle();
    expect(changesSent() - before).toBe(1);
  },
);
