import type { HttpInterceptorFn } from '@angular/common/http';
import type { TestRequest } from '@angular/common/http/testing';
import { inject, InjectionToken, signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { defer, retry, Subject, switchMap, take } from 'rxjs';
import { cacheInterceptor, type HttpCacheOptions, provideHttpCache } from 'rxjs-observable-cache/angular';
import { describe, expect, it } from 'vitest';
import { setUpHttp } from '../support/http';

/** Answers as a server would: with what belongs to whoever signed the request. */
const answer = (request: TestRequest) => request.flush(`for ${request.request.headers.get('Authorization')}`);

const signing =
  (token: () => string): HttpInterceptorFn =>
  (request, next) =>
    defer(() => next(request.clone({ setHeaders: { Authorization: token() } })));

describe('requests with credentials', () => {
  describe.each<[string, object]>([
    ['Authorization', { headers: { authorization: 'ann' } }],
    ['Proxy-Authorization', { headers: { 'Proxy-Authorization': 'ann' } }],
    ['Cookie', { headers: { Cookie: 'user=ann' } }],
    ['withCredentials', { withCredentials: true }],
    ["credentials: 'include'", { credentials: 'include' }],
  ])('by %s', (_, options) => {
    it.each<[string, HttpCacheOptions['scope']]>([
      ['there is no scope', undefined],
      ['the scope is undefined', () => undefined],
      ['the scope is null', () => null],
      ['the scope is empty', () => ''],
    ])('are neither shared nor stored while %s', (_, scope) => {
      const { get, sent } = setUpHttp({ scope });
      get('/me', options);
      get('/me', options);
      expect(sent().map(answer)).toHaveLength(2);
      expect(get('/me', options)).toEqual([]);
    });

    it('are cached within a scope, apart from those without', () => {
      const { get, only } = setUpHttp({ scope: () => 0 });
      get('/me', options);
      only().flush('mine');
      expect([get('/me', options), get('/me')]).toEqual([['mine'], []]);
    });
  });

  it('that looked anonymous, before the user was known, are not kept for the next visitor', () => {
    const user = signal<string | undefined>(undefined);
    const { get, only } = setUpHttp({ scope: user }, [cacheInterceptor, signing(() => 'ann')]);
    get('/me');
    answer(only());
    user.set('ann');
    TestBed.tick();
    user.set(undefined);
    expect(get('/me')).toEqual([]);
  });

  it('cannot have them ignored', () => {
    expect(() => provideHttpCache({ ignoreHeaders: ['AUTHORIZATION'] })).toThrow(
      'must not name "AUTHORIZATION"',
    );
  });

  it.each([{}, signal('ann'), NaN])('fail, unsent, if the scope is %s', (result) => {
    const { get, sent } = setUpHttp({ scope: () => result as never });
    expect(String(get('/me')[0])).toContain('the result of scope must be a string');
    expect(sent()).toEqual([]);
  });

  it("are kept out of Angular's transfer cache within a scope, unless they ask for it", () => {
    const user = signal('');
    const { get, sent } = setUpHttp({ scope: user });
    get('/anonymous');
    user.set('ann');
    get('/scoped');
    get('/asked', { transferCache: true });
    expect(sent().map(({ request }) => request.transferCache)).toEqual([undefined, false, true]);
  });
});

describe.each(['before', 'after'])('with the auth interceptor %s the cache', (order) => {
  function setUp(options: HttpCacheOptions = {}) {
    const session = { user: 'ann', token: '' };
    const SESSION = new InjectionToken('session', { factory: () => session });
    const auth = signing(() => session.user + session.token);
    const interceptors = order === 'before' ? [auth, cacheInterceptor] : [cacheInterceptor, auth];
    return { session, ...setUpHttp({ scope: () => inject(SESSION).user, ...options }, interceptors) };
  }

  it('the new token goes out after a 403', () => {
    const { get, only, session } = setUp();
    const refused = get('/me');
    only().flush('', { status: 403, statusText: 'Forbidden' });
    session.token = ' renewed';
    const accepted = get('/me');
    answer(only());
    expect([refused, accepted]).toMatchObject([[{ status: 403 }], ['for ann renewed']]);
  });

  it('the new token goes out on a refresh', () => {
    const { get, only, session, scheduler } = setUp({ refreshAfterWrite: 10 });
    get('/me');
    answer(only());
    scheduler.advance(10);
    session.token = ' renewed';
    get('/me');
    answer(only());
    expect(get('/me')).toEqual(['for ann renewed']);
  });

  it('each user has their own entries, and refreshes only those', () => {
    const { get, only, session } = setUp({ refreshAfterWrite: 0 });
    get('/me');
    answer(only());
    session.user = 'bob';
    const first = get('/me');
    answer(only());
    const second = get('/me');
    answer(only());
    session.user = 'ann';
    expect([first, second, get('/me')]).toEqual([['for bob'], ['for bob'], ['for ann']]);
  });

  it("a new user does not join the last one's request", () => {
    const { get, sent, session } = setUp();
    const ann = get('/me');
    session.user = 'bob';
    const bob = get('/me');
    sent().reverse().forEach(answer);
    expect([ann, bob, get('/me')]).toEqual([['for ann'], ['for bob'], ['for bob']]);
  });

  it('a request that is still queued when the user changes is not sent', () => {
    const { get, only, sent, session } = setUp({ maxConcurrentLoads: 1 });
    get('/slow');
    const queued = get('/me');
    session.user = 'bob';
    answer(only());
    expect(sent()).toEqual([]);
    expect(String(queued[0])).toContain('GET /me was not sent, because the scope changed');
  });

  it('nor is a queued background refresh', () => {
    const { get, only, sent, session } = setUp({ maxConcurrentLoads: 1, refreshAfterWrite: 0 });
    get('/me');
    answer(only());
    get('/slow');
    get('/me');
    session.user = 'bob';
    answer(only());
    expect(sent()).toEqual([]);
    session.user = 'ann';
    expect(get('/me')).toEqual(['for ann']);
  });
});

describe('when the user changes between the cache and a slow auth interceptor', () => {
  function setUp() {
    const user = signal('ann');
    const proceed = new Subject<void>();
    const wait: HttpInterceptorFn = (request, next) =>
      proceed.pipe(
        take(1),
        switchMap(() => next(request)),
      );
    return { user, proceed, wait };
  }

  it("a response to the new user's token is not stored for the old one", () => {
    const { user, proceed, wait } = setUp();
    const { get, only } = setUpHttp({ scope: user }, [cacheInterceptor, wait, signing(user)]);
    get('/me');
    user.set('bob');
    proceed.next();
    answer(only());
    user.set('ann');
    expect(get('/me')).toEqual([]);
  });

  it('nor shared with the old one, who has come back meanwhile', () => {
    const { user, proceed, wait } = setUp();
    const { get, sent } = setUpHttp({ scope: user }, [cacheInterceptor, wait, signing(user)]);
    get('/me');
    user.set('bob');
    TestBed.tick();
    proceed.next();
    user.set('ann');
    const back = get('/me');
    proceed.next();
    sent().forEach(answer);
    expect([back, get('/me')]).toEqual([['for ann'], ['for ann']]);
  });

  it("a response to the old user's token is not served to the new one", () => {
    const { user, proceed, wait } = setUp();
    const { get, only } = setUpHttp({ scope: user }, [signing(user), wait, cacheInterceptor]);
    get('/me');
    user.set('bob');
    proceed.next();
    answer(only());
    const bob = get('/me');
    proceed.next();
    answer(only());
    expect(bob).toEqual(['for bob']);
  });

  it('a retry goes by the scope of its own time', () => {
    const user = signal('ann');
    const retrying: HttpInterceptorFn = (request, next) => next(request).pipe(retry(1));
    const { get, only } = setUpHttp({ scope: user }, [retrying, cacheInterceptor, signing(user)]);
    get('/me');
    user.set('bob');
    only().flush('', { status: 401, statusText: 'Unauthorized' });
    answer(only());
    expect(get('/me')).toEqual(['for bob']);
    user.set('ann');
    expect(get('/me')).toEqual([]);
  });
});
