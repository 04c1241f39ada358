import { MARKUP, startShop } from '../support/shop-server';
import { JSDOM } from 'jsdom';
import { asyncScheduler } from 'rxjs';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';

const textOf = (html: string, selector: string) =>
  new JSDOM(html).window.document.querySelector(selector)?.textContent;

describe('a server render', () => {
  let shop: Awaited<ReturnType<typeof startShop>>;
  beforeEach(async () => void (shop = await startShop()));
  afterEach(() => (vi.restoreAllMocks(), shop.close()));

  it('waits for a loader that is not HttpClient, and sets no timer', async () => {
    const schedule = vi.spyOn(asyncScheduler, 'schedule');
    const html = await shop.render();
    expect([textOf(html, '#status'), textOf(html, '#note')]).toEqual(['resolved', MARKUP]);
    expect(schedule).not.toHaveBeenCalled();
  });

  it('keeps </script> in a transferred value as text', async () => {
    const { document } = new JSDOM(await shop.render(), { runScripts: 'dangerously' }).window;
    const state = JSON.parse(document.querySelector('#ng-state')!.textContent);
    expect(state['rxjs-observable-cache:notes'].dump.entries).toMatchObject([{ value: MARKUP }]);
    expect(document.title).toBe('Shop');
  });

  it('has caches of its own', async () => {
    await shop.render();
    await shop.render();
    expect(shop.requests.sort()).toEqual(['/api/news', '/api/news', '/api/notes/first', '/api/notes/first']);
  });

  it("shows each user their own response, and transfers nobody's", async () => {
    const pages = await Promise.all([shop.render('ann'), shop.render('bob')]);
    expect(pages.map((html) => html.match(/private to \w+/g))).toEqual([
      ['private to ann'],
      ['private to bob'],
    ]);
    expect(textOf(pages[0], '#ng-state')).not.toContain('/api/news');
  });
});
