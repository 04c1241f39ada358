import type { HttpInterceptorFn } from '@angular/common/http';
import { TestBed } from '@angular/core/testing';
import { cacheInterceptor, invalidates, withCache } from 'rxjs-observable-cache/angular';
import { describe, expect, it, vi } from 'vitest';
import { ResponseCache } from '../../../src/angular/http/response-cache';
import { collect, setUpHttp } from '../support/http';

function setUp(...args: Parameters<typeof setUpHttp>) {
  const tools = setUpHttp(...args);
  const reports = collect<{ outcome: string; reason: string }>(tools.cache.requests$);
  const notices = collect(TestBed.inject(ResponseCache).notices$);
  return {
    ...tools,
    reports,
    notices,
    told: () => reports.map(({ outcome, reason }) => `${outcome} ${reason}`),
  };
}

describe('requests$', () => {
  it('tells of each request once', () => {
    const { get, only, scheduler, told } = setUp({ lifetime: 'headers' });
    const headers = { 'Cache-Control': 'max-age=1, stale-while-revalidate=1, stale-if-error=9' };
    for (const wait of [0, 1000, 2000]) {
      scheduler.advance(wait);
      get('/a');
      get('/a');
      only().flush('A', { headers });
    }
    get('/a');
    get('/a', { cache: 'reload' });
    expect(told().join(', ')).toBe(
      'sent missing, shared in-flight, hit due, hit due, sent stale, shared in-flight, hit fresh, sent reload',
    );
  });

  it('does not call it a hit when a request waits for a refresh', () => {
    const { get, only, told } = setUp({ refreshAfterWrite: 0, waitForRefresh: 100 });
    get('/a');
    only().flush('A');
    get('/a');
    get('/a');
    expect(told()).toEqual(['sent missing', 'sent due', 'shared in-flight']);
  });

  it.each<[string, object, string?]>([
    ['not-included', { context: undefined }],
    ['write', {}, 'POST'],
    ['method', {}, 'OPTIONS'],
    ['body', { body: {} }],
    ['progress', { reportProgress: true }],
    ['no-store', { cache: 'no-store' }],
    ['credentials', { headers: { Authorization: 'secret' } }],
  ])('gives %s as a reason to pass, and no header', (reason, options, method = 'GET') => {
    const { get, reports } = setUp();
    get('/a?q=1', options, method);
    expect(reports).toEqual([{ request: { method, url: '/a?q=1' }, outcome: 'passed', reason }]);
  });

  it('names the scope, but does not call it for a request that is not to be cached', () => {
    const scope = vi.fn(() => 'ann');
    const { get, http, reports } = setUp({ scope });
    collect(http.get('/session'));
    expect(scope).not.toHaveBeenCalled();
    get('/a');
    expect(reports[1]).toMatchObject({ request: { scope: 'ann' } });
  });

  it('completes with the application', () => {
    const complete = vi.fn();
    setUp().cache.requests$.subscribe({ complete });
    TestBed.resetTestingModule();
    expect(complete).toHaveBeenCalledOnce();
  });
});

describe('what did not happen', () => {
  const addBase: HttpInterceptorFn = (request, next) => next(request.clone({ url: `/api${request.url}` }));

  it('is warned of when invalidateUrl lacks the base that an interceptor adds', () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    const { get, only, cache, notices } = setUp({}, [addBase, cacheInterceptor]);
    get('/tags?token=secret');
    only().flush('A');
    for (const url of ['/tags', '/users', '/api/tags']) cache.invalidateUrl(url);
    expect(warn.mock.calls).toEqual([
      [expect.stringContaining('("/tags") matched nothing, but "/api/tags" is')],
    ]);
    expect(notices).toMatchObject([{ targets: ['/tags'] }, { targets: ['/users'] }]);
  });

  it('is noted when tags match neither a response nor a request in flight', () => {
    const { get, http, only, cache, notices } = setUp();
    for (const context of [undefined, invalidates(['typo'])]) {
      collect(http.post('/b', {}, { context }));
      only().flush('');
    }
    get('/a', { context: withCache({ tags: ['t'] }) });
    for (const tag of ['t', 'typo']) {
      cache.revalidate({ tags: [tag] });
      cache.invalidateTags(tag);
    }
    expect(notices).toEqual(
      ['invalidates', 'revalidate', 'invalidateTags'].map((call) => ({
        type: 'unmatched',
        call,
        targets: ['typo'],
      })),
    );
  });

  it.each([
    ['no-store', { 'Cache-Control': 'no-store' }],
    ['set-cookie', { 'Set-Cookie': 'a=b' }],
    ['vary', { Vary: '*' }],
    ['lifetime', {}],
  ])('is noted when a response is not stored, for its %s', (reason, headers) => {
    const { get, only, notices } = setUp({ lifetime: 'headers' });
    get('/a');
    only().flush('A', { headers });
    expect(notices).toMatchObject([{ type: 'not-stored', request: { url: '/a' }, reason }]);
  });
});
