import { describe, expect, it } from 'vitest';
import { becomes, useTabs } from './tabs';

const tabs = useTabs();

async function stampede() {
  const pages = await Promise.all([0, 1, 2].map((index) => tabs.open({ index })));
  const crowd = `forkJoin(Array.from({ length: 1000 }, () => cache.get('k')))
    .subscribe((values) => (window.result = [values.length, ...new Set(values)])); 0`;
  await Promise.all(pages.map((page) => page.evaluate(crowd)));
  await tabs.requested(1);
  return pages;
}

const watch = (page) =>
  page.evaluate(`window.states = []; cache.watchState('k').subscribe((s) => states.push(s)); 0`);

describe('tabs that share the browser tier', () => {
  it('make one load for 3 × 1,000 subscribers, and leave no lock', async () => {
    const pages = await stampede();
    tabs.origin.requests[0].answer('v');
    for (const page of pages) await becomes(page, 'window.result', [1000, 'v']);
    expect(tabs.origin.requests).toHaveLength(1);
    await becomes(pages[0], 'navigator.locks.query().then(({ held }) => held)', []);
  });

  it('take over from one that is closed while loading', async () => {
    const pages = await stampede();
    await pages.splice(tabs.origin.requests[0].by, 1)[0].close();
    await tabs.answer(1, 'v');
    for (const page of pages) await becomes(page, 'window.result', [1000, 'v']);
    expect(tabs.origin.requests).toHaveLength(2);
  });

  const invalidations = [`cache.invalidate('k')`, `cache.invalidateTags('tk')`, `cache.invalidateAll()`];

  it.each([
    [`cache.set('k', 'new')`, { status: 'ready', value: 'new' }, 0],
    [`cache.delete('k')`, { status: 'absent' }, 0],
    [`cache.clear()`, { status: 'absent' }, 0],
    ...invalidations.map((change) => [change, { status: 'ready', value: 'new' }, 1]),
  ])('show %s to the watchers in the others', async (change, state, loads) => {
    const [actor, ...others] = [await tabs.open(), await tabs.open(), await tabs.open()];
    await actor.evaluate(`cache.set('k', 'old'); flush()`);
    for (const page of others) {
      await watch(page);
      await becomes(page, 'states.at(-1)', { status: 'ready', value: 'old' });
    }
    await actor.evaluate(`${change}; flush()`);
    if (loads) await tabs.answer(0, 'new');
    for (const page of others) await becomes(page, 'states.at(-1)', state);
    expect(tabs.origin.requests).toHaveLength(loads);
  });

  it.each([...invalidations, `cache.set('k', 'later')`])(
    'never store a slow load after %s elsewhere',
    async (change) => {
      // The slow tab hears no notice, so the database alone has to refuse its result.
      const deaf = () => Object.defineProperty(BroadcastChannel.prototype, 'onmessage', { set() {} });
      const [slow, other] = [await tabs.open({}, deaf), await tabs.open()];
      const waiting = slow.evaluate(`get('k')`);
      await tabs.requested(1);
      await other.evaluate(`${change}; flush()`);
      await tabs.answer(0, 'stale');
      expect(await waiting).toBe('stale');
      await slow.evaluate('flush()');
      expect(await (await tabs.reader()).evaluate(`get('k')`)).toBe(
        change.includes('set') ? 'later' : 'nothing',
      );
    },
  );

  it('do not wait for a load that an invalidation has voided', async () => {
    const [slow, other] = [await tabs.open(), await tabs.open()];
    await slow.evaluate(`void get('k')`);
    await tabs.requested(1);
    const fresh = other.evaluate(`cache.invalidate('k'); get('k')`);
    await tabs.answer(1, 'fresh');
    expect(await fresh).toBe('fresh');
  });

  it('clear one name only', async () => {
    const writers = await Promise.all(['a', 'a:b', 'a*'].map((name) => tabs.open({ tier: { name } })));
    for (const page of writers) await page.evaluate(`cache.set('k', 1); flush()`);
    await (await tabs.open({ tier: { name: 'a' } })).evaluate('cache.clear(); flush()');
    await becomes(writers[0], 'cache.size', 0);
    for (const [name, value] of [
      ['a', 'nothing'],
      ['a:b', 1],
      ['a*', 1],
    ]) {
      expect(await (await tabs.reader({ tier: { name } })).evaluate(`get('k')`)).toBe(value);
    }
  });

  it('empty their memory when they come back from suspension', async () => {
    const page = await tabs.open();
    await page.evaluate(`cache.set('k', 1); flush()`);
    await page.evaluate(`dispatchEvent(new PageTransitionEvent('pageshow', { persisted: true }))`);
    await becomes(page, 'cache.size', 0);
    expect(await page.evaluate(`get('k')`)).toBe(1);
  });
});
