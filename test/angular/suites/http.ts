import {
  HttpClient,
  HttpContext,
  HttpContextToken,
  HttpEventType,
  httpResource,
  HttpResponse,
  provideHttpClient,
  withInterceptors,
  withRequestsMadeViaParent,
} from '@angular/common/http';
import { provideHttpClientTesting } from '@angular/common/http/testing';
import { createEnvironmentInjector, EnvironmentInjector, inject, InjectionToken } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { catchError, of } from 'rxjs';
import {
  cacheInterceptor,
  HTTP_CACHE,
  invalidates,
  provideHttpCache,
  withCache,
} from 'rxjs-observable-cache/angular';
import { describe, expect, it } from 'vitest';
import { collect, setUpHttp } from '../support/http';
import { configure, inContext, settlesStable, stable } from '../support/test-bed';

describe('cacheInterceptor', () => {
  it.each(['GET', 'HEAD'])('shares one %s among overlapping callers, and answers later ones', (method) => {
    const { get, only, sent, cache } = setUpHttp();
    const [first, second] = [get('/a', {}, method), get('/a', {}, method)];
    only().flush('A');
    expect([first, second, get('/a', {}, method)]).toEqual([['A'], ['A'], ['A']]);
    expect(sent()).toEqual([]);
    expect(cache.resetStats()).toMatchObject({ hits: 1, misses: 2, loads: 1 });
    expect(cache.stats().hits).toBe(0);
  });

  it('caches only what withCache or include picks', () => {
    const PREFIX = new InjectionToken('prefix', { factory: () => '/static' });
    const { http, sent } = setUpHttp({ include: ({ url }) => url.startsWith(inject(PREFIX)) });
    for (const url of ['/static/a', '/static/a', '/b', '/b']) collect(http.get(url));
    expect(sent().map(({ request }) => request.url)).toEqual(['/static/a', '/b', '/b']);
  });

  it('cancels the request when its last caller leaves', () => {
    const { http, only } = setUpHttp();
    const callers = [1, 2].map(() => http.get('/a', { context: withCache() }).subscribe());
    const request = only();
    callers[0].unsubscribe();
    expect(request.cancelled).toBe(false);
    callers[1].unsubscribe();
    expect(request.cancelled).toBe(true);
  });

  it.each<[string, object, object, string?]>([
    ['?r=a,b and ?r=a&r=b', { params: { r: 'a,b' } }, { params: { r: ['a', 'b'] } }],
    ['two languages', { headers: { 'Accept-Language': 'en' } }, { headers: { 'Accept-Language': 'fr' } }],
    ['a header and none', { headers: { 'X-Api-Key': '' } }, {}],
    ['two response types', { responseType: 'text' }, { responseType: 'json' }],
    ['two redirect modes', { redirect: 'manual' }, { redirect: 'follow' }],
    ['GET and HEAD', {}, {}, 'HEAD'],
  ])('keeps apart %s', (_, one, other, method) => {
    const { get, sent } = setUpHttp();
    get('/a', one);
    get('/a', other, method);
    sent().forEach((request, index) => request.flush(`answer ${index}`));
    expect([get('/a', one), get('/a', other, method)]).toEqual([['answer 0'], ['answer 1']]);
  });

  it('minds neither ignored headers, nor the case and order of names, nor how parameters are given', () => {
    const { get, sent } = setUpHttp({ ignoreHeaders: ['X-Trace'] });
    get('/a?q=1', { headers: { A: '1', B: '2', 'x-trace': 'one' } });
    get('/a', { params: { q: 1 }, headers: { b: '2', a: '1', 'X-TRACE': 'two' } });
    expect(sent().map(({ request }) => request.headers.get('x-trace'))).toEqual(['one']);
  });

  it.each<[string, object, string?]>([
    ['two POSTs', { body: {} }, 'POST'],
    ['OPTIONS', {}, 'OPTIONS'],
    ['a GET with a body', { body: {} }],
    ['a request that reports progress', { reportProgress: true }],
    ["cache: 'reload'", { cache: 'reload' }],
    ['Cache-Control: no-store', { headers: { 'Cache-Control': 'no-store' } }],
  ])('passes through %s', (_, options, method) => {
    const { get, sent, cache } = setUpHttp({ include: () => true });
    get('/a', options, method);
    get('/a', options, method);
    expect(sent().map((request) => request.flush('A'))).toHaveLength(2);
    expect(cache.stats().misses).toBe(0);
  });

  it.each<[string, object]>([
    ['an error', { status: 500, statusText: 'Broken' }],
    ['no-store', { headers: { 'Cache-Control': 'private, No-Store' } }],
    ['no-store on a second line', { headers: { 'Cache-Control': ['private', 'no-store'] } }],
    ['Set-Cookie', { headers: { 'Set-Cookie': 'a=b' } }],
  ])('delivers but does not store %s, whatever lifetime is asked for', (_, response) => {
    const { get, only } = setUpHttp();
    const first = get('/a', { context: withCache({ expireAfterWrite: 1000 }) });
    only().flush('A', response);
    expect(first).toHaveLength(1);
    expect(get('/a')).toEqual([]);
  });

  it('does not store a failure that a later interceptor has made a response', () => {
    const { get, only } = setUpHttp({}, [
      cacheInterceptor,
      (request, next) => next(request).pipe(catchError(() => of(new HttpResponse({ status: 404 })))),
    ]);
    get('/a');
    only().flush('', { status: 404, statusText: 'Not Found' });
    expect(get('/a')).toEqual([]);
  });

  it('refreshes by the request that found the entry due', () => {
    const { get, only } = setUpHttp({ refreshAfterWrite: 0, ignoreHeaders: ['X-Trace'] });
    get('/a', { headers: { 'X-Trace': 'first' } });
    only().flush('old');
    get('/a', { headers: { 'X-Trace': 'second' } });
    expect(only().request.headers.get('X-Trace')).toBe('second');
  });

  it("keeps an entry's tags and times through a refresh by a request without them", () => {
    const { get, only, sent, scheduler, cache } = setUpHttp();
    for (const url of ['/a', '/b'])
      get(url, { context: withCache({ tags: [url], refreshAfterWrite: 10, expireAfterWrite: 100 }) });
    for (const body of ['first', 'second']) {
      sent().forEach((request) => request.flush(body));
      scheduler.advance(10);
      expect([get('/a'), get('/b')]).toEqual([[body], [body]]);
    }
    sent().forEach((request) => request.flush('third'));
    cache.invalidateTags('/a');
    expect([get('/a'), get('/b')]).toEqual([[], ['third']]);
    only();
    scheduler.advance(100);
    expect(get('/b')).toEqual([]);
  });

  it('tags a response for every request that shared it', () => {
    const { get, only, cache } = setUpHttp();
    for (const tag of ['first', 'second']) get('/a', { context: withCache({ tags: [tag] }) });
    only().flush('A');
    cache.invalidateTags('second');
    expect(get('/a')).toEqual([]);
  });

  it('tells a relative URL from the absolute one that it may or may not become', () => {
    const { get, sent } = setUpHttp();
    for (const url of ['config', '/config']) get(url);
    expect(sent()).toHaveLength(2);
  });

  it('invalidates after a write that succeeded with a body that cannot be parsed', () => {
    const { http, get, only } = setUpHttp();
    get('/a');
    only().flush('A');
    collect(http.post('/a', {}));
    only().error(new ProgressEvent('error'), { status: 200, statusText: 'OK' });
    expect(get('/a')).toEqual([]);
  });

  it('drops an entry whose refresh says no-store', () => {
    const { get, only } = setUpHttp({ refreshAfterWrite: 0 });
    get('/a');
    only().flush('old');
    expect(get('/a')).toEqual(['old']);
    only().flush('new', { headers: { 'Cache-Control': 'no-store' } });
    expect(get('/a')).toEqual([]);
  });

  it('gives each caller its own copy of a JSON body', () => {
    const { get, only } = setUpHttp();
    const [first, second] = [get<{ list: number[] }>('/a'), get('/a')];
    only().flush({ list: [1] });
    first[0].list.push(2);
    get<{ list: number[] }>('/a')[0].list.push(3);
    expect([second, get('/a')]).toEqual([[{ list: [1] }], [{ list: [1] }]]);
  });

  it('keeps a blob, the status and the headers', () => {
    const { get, only } = setUpHttp();
    const options = { responseType: 'blob', observe: 'events' };
    const body = new Blob(['x']);
    get('/a', options);
    only().flush(body, { status: 203, statusText: 'Copied', headers: { ETag: '"1"' } });
    const [response] = get<HttpResponse<Blob>>('/a', options);
    expect([response.type, response.status, response.headers.get('etag')]).toEqual([
      HttpEventType.Response,
      203,
      '"1"',
    ]);
    expect(response.body).toBe(body);
  });

  it("refreshes and expires by a request's own times, or else the cache's", async () => {
    const { get, only, sent, scheduler } = setUpHttp({ expireAfterWrite: (_, { url }) => url.length * 10 });
    const own = { context: withCache({ refreshAfterWrite: 20, expireAfterWrite: 100 }) };
    get('/a');
    get('/b', own);
    sent().forEach((request) => request.flush('old'));
    scheduler.advance(20);
    expect(get('/b', own)).toEqual(['old']);
    expect(await settlesStable()).toBe(false);
    only().flush('new');
    expect([get('/a'), get('/b', own)]).toEqual([[], ['new']]);
  });

  it('reports evictions with the request, and without its headers', () => {
    const { get, only, cache } = setUpHttp({
      scope: () => 7,
      maxWeight: 5,
      weigh: ({ body }, { url }) => String(body).length + url.length,
    });
    const left = collect(cache.evictions$);
    for (const url of ['/a', '/b']) {
      get(url, { headers: { Authorization: 'secret' } });
      only().flush('A');
    }
    expect(left).toEqual([
      { key: { method: 'GET', url: '/a', scope: 7 }, value: expect.any(HttpResponse), cause: 'size' },
    ]);
  });

  it('serves httpResource', async () => {
    const { get, only } = setUpHttp();
    get('/a');
    only().flush('A');
    const resource = inContext(() => httpResource(() => ({ url: '/a', context: withCache() })));
    await stable();
    expect(resource.value()).toBe('A');
  });

  it("passes on the caller's context, which may be used again", () => {
    const { get, only } = setUpHttp();
    const OTHER = new HttpContextToken(() => 0);
    const context = withCache({}, new HttpContext().set(OTHER, 1));
    get('/a', { context });
    const request = only();
    expect(request.request.context.get(OTHER)).toBe(1);
    request.flush('A');
    expect(get('/a', { context })).toEqual(['A']);
  });

  it("does not wait for itself when a child's requests go through the parent's client", () => {
    const { only } = setUpHttp();
    const child = createEnvironmentInjector(
      [provideHttpClient(withInterceptors([cacheInterceptor]), withRequestsMadeViaParent())],
      TestBed.inject(EnvironmentInjector),
    );
    const seen = collect(child.get(HttpClient).get('/a', { context: withCache() }));
    only().flush('A');
    expect(seen).toEqual(['A']);
  });
});

describe('invalidating responses', () => {
  /** Stores a response for each URL, tagged with its first letter. `kept` gives those that still hit. */
  function setUpStored(options = {}) {
    const tools = setUpHttp(options);
    const urls = ['/a', '/a?page=2', '/a/1', '/ab', '/b'];
    for (const url of urls) tools.get(url, { context: withCache({ tags: [url[1]] }) });
    tools.sent().forEach((request) => request.flush('old'));
    return { ...tools, kept: () => urls.filter((url) => tools.get(url).length) };
  }

  it.each(['POST', 'PUT', 'PATCH', 'DELETE'])(
    'follows a %s to its URL, before the caller hears',
    (method) => {
      const { http, only, kept } = setUpStored();
      let keptThen;
      http.request(method, '/a?force=1').subscribe(() => (keptThen = kept()));
      only().flush('done');
      expect(keptThen).toEqual(['/a/1', '/ab', '/b']);
    },
  );

  it('follows a write to its tags', () => {
    const { http, only, kept } = setUpStored();
    collect(http.post('/c', {}, { context: invalidates(['a'], invalidates(['b'])) }));
    only().flush('done');
    expect(kept()).toEqual([]);
  });

  it('does not follow a write that fails', () => {
    const { http, only, kept } = setUpStored();
    collect(http.put('/a', {}, { context: invalidates(['b']) }));
    only().flush('', { status: 409, statusText: 'Conflict' });
    expect(kept()).toHaveLength(5);
  });

  it('does not store or share a read that a write has overtaken', () => {
    const { http, get, only } = setUpHttp();
    const early = get('/a');
    const read = only();
    collect(http.put('/a', {}));
    only().flush('done');
    const late = get('/a');
    read.flush('old');
    only().flush('new');
    expect([early, late, get('/a')]).toEqual([['old'], ['new'], ['new']]);
  });

  it('goes by URL', () => {
    const { cache, kept } = setUpStored();
    cache.invalidateUrl(`${location.origin}/a#top`);
    expect(kept()).toEqual(['/a/1', '/ab', '/b']);
  });

  it("goes by a request's tags and the option's", () => {
    const { cache, kept } = setUpStored({ tags: (_: unknown, { url }: { url: string }) => [url] });
    cache.invalidateTags('b', '/a/1');
    expect(kept()).toEqual(['/a', '/a?page=2', '/ab']);
  });

  it('takes everything', () => {
    const { cache, kept } = setUpStored();
    cache.invalidateAll();
    expect(kept()).toEqual([]);
  });
});

describe('setting up the HTTP cache', () => {
  it('says that provideHttpCache is missing', () => {
    configure(provideHttpClient(withInterceptors([cacheInterceptor])), provideHttpClientTesting());
    const [error] = collect(TestBed.inject(HttpClient).get('/a'));
    expect(String(error)).toContain('cacheInterceptor needs provideHttpCache()');
    expect(() => TestBed.inject(HTTP_CACHE)).toThrow('HTTP_CACHE needs provideHttpCache()');
  });

  it.each<[string, () => unknown]>([
    ['unknown option "ttl". Use expireAfterWrite', () => provideHttpCache({ ttl: 1 } as never)],
    ['unknown option "tier"', () => provideHttpCache({ tier: {} } as never)],
    ['"scope" must be a function', () => provideHttpCache({ scope: 'ann' as never })],
    ['"include" must be a function', () => provideHttpCache({ include: true as never })],
    ['"ignoreHeaders" must be an array of strings', () => provideHttpCache({ ignoreHeaders: 'a' as never })],
    ['"expireAfterWrite" must be a number, 0 or more', () => provideHttpCache({ expireAfterWrite: -1 })],
    ['"maxSize" must be a whole number', () => setUpHttp({ maxSize: 1.5 })],
    ['"expireAfterWrite" must be a number', () => withCache({ expireAfterWrite: NaN })],
    ['must be an HttpContext', () => withCache({}, {} as never)],
    ['invalidates must be an array of strings', () => invalidates('a' as never)],
    ['url must be a string', () => setUpHttp().cache.invalidateUrl(1 as never)],
    ['each tag must be a string', () => setUpHttp().cache.invalidateTags(['a'] as never)],
  ])('says: %s', (text, misuse) => {
    expect(misuse).toThrow(text);
  });
});
