import { TestScheduler } from 'rxjs/testing';
import { type HttpCache, type HttpCacheOptions, withCache } from 'rxjs-observable-cache/angular';
import { describe, expect, it, vi } from 'vitest';
import { setUpHttp } from '../support/http';

const NOW = Date.UTC(2030, 0, 1);
const date = (seconds: number) => new Date(NOW + seconds * 1000).toUTCString();
const control = (value: string) => ({ 'Cache-Control': value });
const OUTAGE = { status: 503, statusText: 'Unavailable' };

function setUp(headers: Record<string, string>, options: HttpCacheOptions = {}) {
  vi.spyOn(Date, 'now').mockReturnValue(NOW);
  const tools = setUpHttp({ lifetime: 'headers', ...options });
  tools.get('/a');
  tools.only().flush('old', { headers });
  return tools;
}

describe("lifetime: 'headers'", () => {
  it.each<[Record<string, string>, number]>([
    [control('max-age=60'), 60],
    [control('private, MAX-AGE="60", s-maxage=5'), 60],
    [control('ext="a, max-age=1", max-age=60, max-age=90'), 60],
    [{ ...control('max-age=60'), Age: '20' }, 40],
    [{ ...control('max-age=60'), Date: date(-25), Age: '20' }, 35],
    [{ ...control('max-age=60'), Date: date(3600) }, 60],
    [{ ...control('max-age=60'), Expires: date(5) }, 60],
    [{ Expires: date(30) }, 30],
    [{ Expires: date(3630), Date: date(3600) }, 30],
    [{ Expires: 'Tuesday, 01-Jan-30 00:00:30 GMT' }, 30],
    [{ Expires: 'Tue Jan  1 00:00:30 2030' }, 30],
    [control('max-age=60, must-revalidate, stale-while-revalidate=60'), 60],
  ])('serves %j for %i s', (headers, seconds) => {
    const { get, sent, scheduler } = setUp(headers);
    scheduler.advance(seconds * 1000 - 1);
    expect([get('/a'), sent()]).toEqual([['old'], []]);
    scheduler.advance(1);
    expect(get('/a')).toEqual([]);
  });

  it.each<Record<string, string>>([
    {},
    { 'Last-Modified': date(-1e7) },
    control('no-cache, max-age=60, stale-while-revalidate=60'),
    control('max-age=60, no-store'),
    control('max-age=-1'),
    { ...control('max-age=soon'), Expires: date(60) },
    { Expires: '0' },
    { Expires: '3000' },
    { ...control('max-age=60'), Age: '60' },
  ])('asks again after %j', (headers) => {
    expect(setUp(headers).get('/a')).toEqual([]);
  });

  it('counts the time that the response took', () => {
    const { get, only, scheduler } = setUpHttp({ lifetime: 'headers' });
    get('/a');
    scheduler.advance(4000);
    only().flush('A', { headers: control('max-age=5') });
    scheduler.advance(1000);
    expect(get('/a')).toEqual([]);
  });

  it('serves a stale response while it revalidates, until that time is over', () => {
    const headers = control('max-age=10, stale-while-revalidate=20');
    const { get, only, scheduler } = setUp(headers);
    scheduler.advance(29_999);
    expect(get('/a')).toEqual(['old']);
    only().flush('new', { headers });
    expect(get('/a')).toEqual(['new']);
    scheduler.advance(30_000);
    expect(get('/a')).toEqual([]);
  });

  it("does not let a failed refresh, or a request's max-age, stretch what is served", () => {
    const { get, only, scheduler } = setUp(
      control('max-age=10, stale-while-revalidate=5, stale-if-error=99'),
      {
        refreshBackoff: Infinity,
      },
    );
    scheduler.advance(10_000);
    const demanding = get('/a', { headers: control('max-age=60') });
    only().flush('', OUTAGE);
    scheduler.advance(5000);
    expect([demanding, get('/a')]).toMatchObject([[{ status: 503 }], []]);
  });

  describe('with stale-if-error', () => {
    function setUpStale() {
      const tools = setUp(control('max-age=10, stale-if-error=20'));
      tools.scheduler.advance(10_000);
      return { ...tools, waiting: [tools.get('/a'), tools.get('/a')] };
    }

    it('has overlapping readers wait for one request, as misses', () => {
      const { only, waiting, cache } = setUpStale();
      only().flush('new');
      expect(waiting.flat()).toEqual(['new', 'new']);
      expect(cache.stats()).toMatchObject({ hits: 0, misses: 3, loads: 2 });
    });

    it('does not give them a response that was meanwhile stored for other headers', () => {
      const headers = { ...control('max-age=10, stale-if-error=20'), Vary: 'X-Language' };
      const { get, only, scheduler } = setUp(headers, { ignoreHeaders: ['x-language'] });
      scheduler.advance(10_000);
      const waiting = get('/a');
      const validation = only();
      get('/a', { headers: { 'X-Language': 'fr' } });
      only().flush('French', { headers });
      validation.flush('', OUTAGE);
      expect(waiting).toMatchObject([{ status: 503 }]);
    });

    it('gives them the old response in an outage, and asks again for the next', () => {
      const { get, only, waiting } = setUpStale();
      only().flush('', OUTAGE);
      const next = get('/a');
      only().error(new ProgressEvent('error'));
      expect([...waiting, next].flat()).toEqual(['old', 'old', 'old']);
    });

    it.each<[string, number, (tools: ReturnType<typeof setUpStale>) => void]>([
      ['the request is refused', 400, () => {}],
      ['the time has run out meanwhile', 503, ({ scheduler }) => scheduler.advance(20_000)],
      ['the response was invalidated meanwhile', 503, ({ cache }) => cache.invalidateUrl('/a')],
    ])('gives them the error if %s', (_, status, meanwhile) => {
      const tools = setUpStale();
      meanwhile(tools);
      tools.only().flush('', { status, statusText: 'Failed' });
      expect(tools.waiting.flat()).toMatchObject([{ status }, { status }]);
    });

    it('lets nobody join a request that an invalidation has overtaken', () => {
      const { get, sent, waiting, cache } = setUpStale();
      cache.invalidateUrl('/a');
      const late = get('/a');
      sent().forEach((request, index) => request.flush(`answer ${index}`));
      expect([...waiting, late].flat()).toEqual(['answer 0', 'answer 0', 'answer 1']);
    });
  });

  it('takes the options as upper bounds', () => {
    const { get, only, sent, scheduler } = setUp(control('max-age=60'), {
      refreshAfterWrite: 10,
      expireAfterWrite: 20,
    });
    scheduler.advance(10);
    expect([get('/a'), sent().length]).toEqual([['old'], 1]);
    scheduler.advance(10);
    expect(get('/a')).toEqual([]);
    get('/b', { context: withCache({ expireAfterWrite: 60_000, refreshAfterWrite: 60_000 }) });
    only().flush('B', { headers: control('max-age=1') });
    scheduler.advance(1000);
    expect(get('/b')).toEqual([]);
  });

  it('renews by the new headers when equals keeps the old response', () => {
    const { get, only, sent, scheduler } = setUp(control('max-age=1, stale-while-revalidate=1'), {
      equals: () => true,
    });
    scheduler.advance(1000);
    get('/a');
    only().flush('old', { headers: control('max-age=60') });
    scheduler.advance(59_000);
    expect([get('/a'), sent()]).toEqual([['old'], []]);
  });

  it.each<[string, HttpCacheOptions, (cache: HttpCache) => void, string[]]>([
    ['a URL', {}, (cache) => cache.invalidateUrl('/b'), ['/b']],
    ['a tag', {}, (cache) => cache.revalidate({ tags: ['/c'] }), ['/c']],
    [
      'a tag that any response may have',
      { tags: () => [] },
      (cache) => cache.invalidateTags('t'),
      ['/b', '/c'],
    ],
    ['everything', {}, (cache) => cache.invalidateAll(), ['/b', '/c']],
    ['nothing, if it is off', { lifetime: undefined }, (cache) => cache.invalidateAll(), []],
  ])("gets past the browser's cache after an invalidation of %s", (_, options, invalidate, urls) => {
    const { get, sent, cache } = setUp({}, options);
    invalidate(cache);
    for (const url of ['/b', '/c']) get(url, { context: withCache({ tags: [url] }) });
    const bypassing = sent().filter(({ request }) => request.cache === 'no-cache');
    expect(bypassing.map(({ request }) => request.url)).toEqual(urls);
  });

  it("keeps the browser from answering the next user with its copy of the last one's response", () => {
    let user = 'ada';
    const { get, only } = setUpHttp({ lifetime: 'headers', scope: () => user });
    get('/me');
    const first = only();
    first.flush('Ada', { headers: control('private, max-age=60') });
    user = 'ben';
    get('/me');
    expect([first.request.cache, only().request.cache]).toEqual([undefined, 'no-cache']);
  });

  it('ages a response by the time of a marble test, with no scheduler given', () => {
    const marbles = new TestScheduler(() => {});
    marbles.run(() => {
      const { get } = setUp(control('max-age=10, stale-if-error=20'), { scheduler: undefined });
      marbles.frame = 9999;
      expect(get('/a')).toEqual(['old']);
      marbles.frame = 10_000;
      expect(get('/a')).toEqual([]);
    });
  });

  it('leaves conditional requests to the browser', () => {
    const { get, only } = setUp({ ...control('max-age=0, stale-if-error=60'), ETag: '"1"' });
    get('/a');
    expect(only().request.headers.keys()).toEqual([]);
  });

  it("is off by default, when the application's lifetime overrides the server's", () => {
    const { get, scheduler } = setUp(control('no-cache, max-age=1'), {
      lifetime: undefined,
      expireAfterWrite: 60_000,
    });
    scheduler.advance(59_999);
    expect(get('/a')).toEqual(['old']);
  });
});
