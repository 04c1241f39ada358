import { httpResource } from '@angular/common/http';
import { TestBed } from '@angular/core/testing';
import { provideHttpCache, withCache } from 'rxjs-observable-cache/angular';
import { describe, expect, it } from 'vitest';
import { Lru } from '../../../src/eviction/lru';
import { collect, setUpHttp } from '../support/http';
import { inContext, stable } from '../support/test-bed';

function setUpStored(...args: Parameters<typeof setUpHttp>) {
  const tools = setUpHttp(...args);
  tools.get('/a', { context: withCache({ tags: ['t'] }) });
  tools.only().flush('old');
  return tools;
}

const failure = (status: number) => ({ status, statusText: 'Failed' });
const control = (value: string) => ({ headers: { 'Cache-Control': value } });
const PUBLIC_KEY = { method: 'GET', url: '/a', scope: undefined };

describe('a refresh that fails', () => {
  it.each([401, 403, 404, 410, 451])('with %i drops the response', (status) => {
    const { get, only, cache } = setUpStored({ refreshAfterWrite: 0 });
    const left = collect(cache.evictions$);
    get('/a');
    only().flush('', failure(status));
    expect(get('/a')).toEqual([]);
    expect(left).toMatchObject([{ cause: 'invalidated' }]);
    expect(cache.stats().loadFailures).toBe(1);
  });

  it.each([408, 429, 500, 503])('with %i keeps it', (status) => {
    const { get, only } = setUpStored({ refreshAfterWrite: 0 });
    get('/a');
    only().flush('', failure(status));
    expect(get('/a')).toEqual(['old']);
  });

  it('gives one who waits the old response after an outage, and the error after a refusal', () => {
    const { get, only } = setUpStored({ refreshAfterWrite: 0, waitForRefresh: Infinity, refreshBackoff: 0 });
    const seen = [503, 403].flatMap((status) => {
      const waiting = get('/a');
      only().flush('', failure(status));
      return waiting;
    });
    expect(seen).toMatchObject(['old', { status: 403 }]);
  });

  it('does not drop a newer response', () => {
    const { get, only, cache } = setUpHttp();
    get('/a');
    const overtaken = only();
    cache.invalidateAll();
    get('/a');
    only().flush('new');
    overtaken.flush('', failure(404));
    expect(get('/a')).toEqual(['new']);
  });
});

describe('a request for a fresh response', () => {
  describe.each<[string, object]>([
    ['max-age=0', control('max-age=0')],
    ['no-cache', { headers: { 'Cache-Control': 'no-cache', Pragma: 'no-cache' } }],
    ["cache: 'reload'", { cache: 'reload' }],
    ["cache: 'no-cache'", { cache: 'no-cache' }],
  ])('by %s', (_, fresh) => {
    it('is sent each time, and later readers get its response, with the old tags', () => {
      const { get, only, cache } = setUpStored();
      for (const body of ['new', 'newer']) {
        const seen = get('/a', fresh);
        only().flush(body);
        expect([seen, get('/a')]).toEqual([[body], [body]]);
      }
      cache.invalidateTags('t');
      expect(get('/a')).toEqual([]);
    });

    it('neither joins an earlier request nor is overwritten by it', () => {
      const { get, sent } = setUpHttp();
      const seen = [get('/a'), get('/a', fresh)];
      const [earlier, later] = sent();
      later.flush('new');
      earlier.flush('old');
      expect([...seen, get('/a')]).toEqual([['old'], ['new'], ['new']]);
    });

    it('fails with the server, and leaves the stored response for others', () => {
      const { get, only } = setUpStored();
      const seen = get('/a', fresh);
      only().flush('', failure(503));
      expect([seen, get('/a')]).toMatchObject([[{ status: 503 }], ['old']]);
    });
  });

  it('is not stored after an invalidation', () => {
    const { get, only, cache } = setUpStored();
    get('/a', control('max-age=0'));
    cache.invalidateTags('t');
    only().flush('overtaken');
    expect(get('/a')).toEqual([]);
  });

  it.each(['max-age=10', 'min-fresh=50'])('by %s takes a stored response while that is enough', (value) => {
    const { get, only, scheduler } = setUpStored({ expireAfterWrite: 60_000 });
    scheduler.advance(10_000);
    expect(get('/a', control(value))).toEqual(['old']);
    scheduler.advance(1);
    const seen = [get('/a', control(value)), get('/a', control(value)), get('/a')];
    only().flush('new');
    expect([...seen, get('/a')].flat()).toEqual(['new', 'new', 'old', 'new']);
  });

  it("is what an httpResource's reload becomes after invalidateUrl", async () => {
    const { only, cache } = setUpStored();
    const resource = inContext(() => httpResource(() => ({ url: '/a', context: withCache() })));
    await stable();
    cache.invalidateUrl('/a');
    resource.reload();
    TestBed.tick();
    expect(resource.value()).toBe('old');
    only().flush('new');
    await stable();
    expect(resource.value()).toBe('new');
  });
});

describe('revalidate', () => {
  it('keeps the tagged responses, and has the next request refresh them', () => {
    const { get, only, sent, cache } = setUpStored();
    get('/b');
    only().flush('B');
    cache.revalidate({ tags: ['t'] });
    expect(sent()).toEqual([]);
    expect([get('/a'), get('/b')]).toEqual([['old'], ['B']]);
    only().flush('new');
    expect([get('/a'), sent()]).toEqual([['new'], []]);
  });

  it('takes all when given nothing', () => {
    const { get, sent, cache } = setUpStored();
    cache.revalidate();
    expect([get('/a'), sent().length]).toEqual([['old'], 1]);
  });

  it.each([
    [{}, '"tags" must be an array of strings'],
    [{ key: '/a' }, 'unknown option "key"'],
    [['t'], 'a selection must be an object'],
  ])('refuses %j', (selection, text) => {
    expect(() => setUpHttp().cache.revalidate(selection as never)).toThrow(text);
  });
});

describe('the options of the core', () => {
  it('refreshAfterWrite and refreshBackoff may be functions of the public key', () => {
    const calls: unknown[] = [];
    const { get, only, sent, scheduler } = setUpStored({
      refreshAfterWrite: ({ body }, key) => (calls.push([body, key]), 10),
      refreshBackoff: (_, failures, key) => (calls.push([failures, key]), 50),
    });
    scheduler.advance(10);
    get('/a');
    only().flush('', failure(500));
    const sentAfter = (time: number) => (scheduler.advance(time), get('/a'), sent().length);
    expect([sentAfter(49), sentAfter(1)]).toEqual([0, 1]);
    expect(calls).toEqual([
      ['old', PUBLIC_KEY],
      [1, PUBLIC_KEY],
    ]);
  });

  it('waitForRefresh gives the new response in time, or else the old', () => {
    const { get, only, scheduler } = setUpStored({ refreshAfterWrite: 0, waitForRefresh: 200 });
    const early = get('/a');
    scheduler.advance(200);
    const late = get('/a');
    only().flush('new');
    expect([early, late]).toEqual([['old'], ['new']]);
  });

  it("equals keeps the old response, on the new one's terms", () => {
    const { get, only, cache } = setUpStored({ refreshAfterWrite: 0, equals: (a, b) => a.body === b.body });
    const left = collect(cache.evictions$);
    get('/a');
    only().flush('old');
    expect([get('/a'), left]).toEqual([['old'], []]);
    only().flush('old', control('no-store'));
    expect(get('/a')).toEqual([]);
  });

  it('a policy object prices a response by its public key', () => {
    const calls: unknown[] = [];
    const costOf = ({ body }: { body: unknown }, key: unknown) => calls.push([body, key]);
    const { get } = setUpStored({ policy: { attach: () => ({ costOf, create: () => new Lru() }) } });
    expect([get('/a'), calls]).toEqual([['old'], [['old', PUBLIC_KEY]]]);
  });

  it('a queued request gets the tags of those who join it', () => {
    const { get, only, cache } = setUpHttp({ maxConcurrentLoads: 1 });
    get('/slow');
    for (const tag of ['first', 'second']) get('/a', { context: withCache({ tags: [tag] }) });
    for (const body of ['slow', 'A']) only().flush(body);
    cache.invalidateTags('second');
    expect(get('/a')).toEqual([]);
  });

  it.each([
    [{ keyOf: String }, 'Use key to add to it'],
    [{ revalidateOn: {} }, 'call revalidate() of HTTP_CACHE'],
    [{ weakOverflow: true }, 'subscribers get copies'],
    [{ lifetime: 60 }, '"lifetime" must be "headers"'],
    [{ ignoreContext: ['name'] }, 'an array of HttpContextTokens'],
    [{ refreshBackoff: 'slow' }, '"refreshBackoff" must be a number'],
  ])('%j is refused, with the reason', (options, reason) => {
    expect(() => provideHttpCache(options as never)).toThrow(reason);
  });
});
