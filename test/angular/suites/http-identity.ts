import {
  HttpContext,
  HttpContextToken,
  type HttpInterceptorFn,
  HttpRequest,
  HttpResponse,
} from '@angular/common/http';
import type { TestRequest } from '@angular/common/http/testing';
import { inject, InjectionToken, signal } from '@angular/core';
import { mergeMap, of, Subject, take } from 'rxjs';
import { cacheInterceptor, invalidates, withCache } from 'rxjs-observable-cache/angular';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { collect, setUpHttp } from '../support/http';

const TOKEN = new HttpContextToken<unknown>(() => 'default');
const holding = (value: unknown) => ({ context: withCache({}, new HttpContext().set(TOKEN, value)) });
const addTenant: HttpInterceptorFn = (request, next) =>
  next(request.clone({ setHeaders: { 'X-Tenant': String(request.context.get(TOKEN)) } }));
const answerTenant = (request: TestRequest) =>
  request.flush(`for ${request.request.headers.get('X-Tenant')}`);

class Tenant {
  #id;
  constructor(id: string) {
    this.#id = id;
  }
  toString() {
    return this.#id;
  }
}

describe('context tokens', () => {
  it('give each tenant its own response, in flight and from the store', () => {
    const { get, sent } = setUpHttp({}, [cacheInterceptor, addTenant]);
    const ask = () => ['a', 'b'].map((tenant) => get('/rows', holding(tenant)));
    const first = ask();
    sent().forEach(answerTenant);
    expect([first, ask()].flat(2)).toEqual(['for a', 'for b', 'for a', 'for b']);
    expect(sent()).toEqual([]);
  });

  it.each<[string, unknown, unknown]>([
    ['a number and its text', 1, '1'],
    ['null and undefined', null, undefined],
    ['nested fields', { user: { id: 1 } }, { user: { id: 2 } }],
    ['instances with private fields', new Tenant('a'), new Tenant('b')],
    ['functions', () => 'a', () => 'b'],
    ['symbols', Symbol('a'), Symbol('a')],
    ['fields named by a symbol', { [Symbol.for('id')]: 1 }, { [Symbol.for('id')]: 2 }],
    ['dates', new Date(1), new Date(2)],
    ['maps', new Map([['id', 1]]), new Map([['id', 2]])],
    ['sets', new Set([1]), new Set([2])],
    ['URLs', new URL('http://localhost/a'), new URL('http://localhost/b')],
  ])('keep apart %s', (_, one, other) => {
    const { get, sent } = setUpHttp();
    for (const value of [one, other, one, other]) get('/a', holding(value));
    expect(sent()).toHaveLength(2);
  });

  it('keep apart two tokens with one value', () => {
    const { get, sent } = setUpHttp();
    get('/a', holding(1));
    get('/a', { context: withCache().set(new HttpContextToken(() => 0), 1) });
    expect(sent()).toHaveLength(2);
  });

  it('share among equal data that is made anew for each request', () => {
    const { get, sent } = setUpHttp();
    get('/a', holding({ retries: 3, on: [503], since: new Date(1) }));
    get('/a', holding({ since: new Date(1), on: [503], retries: 3 }));
    expect(sent()).toHaveLength(1);
  });

  it('notice a change inside an object, an instance or a signal', () => {
    const { get, sent } = setUpHttp();
    const data = { id: 'a' };
    const instance = new (class {
      id = 'a';
    })();
    const state = signal('a');
    const ask = () => [data, instance, state].forEach((value) => get('/a', holding(value)));
    ask();
    data.id = instance.id = 'b';
    state.set('b');
    ask();
    expect(sent()).toHaveLength(6);
  });

  it('may hold a cycle, or a getter that throws', () => {
    const { get, sent } = setUpHttp();
    const cycle: Record<string, unknown> = {};
    cycle.self = cycle;
    const faulty = {
      get id() {
        throw new Error('not yet');
      },
    };
    for (const value of [cycle, faulty, cycle, faulty]) get('/a', holding(value));
    expect(sent()).toHaveLength(2);
  });

  it("do not count if they are the cache's own, were only read, or are ignored", () => {
    const CALLBACK = new HttpContextToken<unknown>(() => undefined);
    const { get, sent } = setUpHttp({ ignoreContext: [CALLBACK] });
    const read = withCache();
    read.get(TOKEN);
    const own = withCache({ tags: ['t'], expireAfterWrite: 5 }, invalidates(['u']));
    for (const context of [withCache(), read, own, withCache().set(CALLBACK, () => {})])
      get('/a', { context });
    expect(sent()).toHaveLength(1);
  });

  it('draw one warning if they are new in each request, and none if they come again', () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    const TENANT = new HttpContextToken(() => -1);
    const { get } = setUpHttp();
    for (let n = 0; n < 30; n++) get('/a', { context: holding(() => n).context.set(TENANT, n % 3) });
    expect(warn.mock.calls).toEqual([[expect.stringContaining('list it in ignoreContext'), TOKEN]]);
  });

  it('count when their default follows the application, or throws', () => {
    const { get, sent } = setUpHttp();
    let tenant = 'a';
    const CURRENT = new HttpContextToken(() => tenant);
    const REQUIRED = new HttpContextToken<string>(() => {
      throw new Error('required');
    });
    for (tenant of ['a', 'b']) {
      get('/a', { context: withCache().set(CURRENT, tenant) });
      get('/b', { context: withCache().set(REQUIRED, tenant) });
    }
    expect(sent()).toHaveLength(4);
  });

  it('go out as they were, though the caller changes its context while the request is queued', () => {
    const { get, only } = setUpHttp({ maxConcurrentLoads: 1 }, [cacheInterceptor, addTenant]);
    get('/slow');
    const options = holding('a');
    const seen = get('/rows', options);
    options.context.set(TOKEN, 'b');
    only().flush('');
    answerTenant(only());
    expect(seen).toEqual(['for a']);
  });

  describe.each<[string, (id) => unknown, (holder) => string, (holder, id) => void]>([
    ['a signal', signal, (holder) => holder(), (holder, id) => holder.set(id)],
    ['an object', (id) => ({ id }), (holder) => holder.id, (holder, id) => (holder.id = id)],
  ])('that hold %s which changes', (_what, make, read, change) => {
    it("store nothing under the first tenant's identity, if a later interceptor reads it late", () => {
      const signedIn = new Subject<void>();
      const addLate: HttpInterceptorFn = (request, next) =>
        signedIn.pipe(
          take(1),
          mergeMap(() =>
            next(request.clone({ setHeaders: { 'X-Tenant': read(request.context.get(TOKEN)) } })),
          ),
        );
      const { get, only } = setUpHttp({}, [cacheInterceptor, addLate]);
      const tenant = make('a');
      get('/rows', holding(tenant));
      change(tenant, 'b');
      signedIn.next();
      answerTenant(only());
      expect(get('/rows', holding(make('a')))).toEqual([]);
    });

    it('fail a queued request, which would go out as the other tenant', () => {
      const { get, only, sent } = setUpHttp({ maxConcurrentLoads: 1 });
      const tenant = make('a');
      get('/slow');
      const seen = get('/rows', holding(tenant));
      change(tenant, 'b');
      only().flush('');
      expect(sent()).toEqual([]);
      expect(String(seen[0])).toContain('GET /rows was not sent, because the context changed');
    });
  });

  it('may be set anew by a later interceptor, as for a count of retries', () => {
    const count: HttpInterceptorFn = (request, next) => (request.context.set(TOKEN, 1), next(request));
    const { get, only } = setUpHttp({}, [cacheInterceptor, count]);
    get('/rows', holding(0));
    only().flush('rows');
    expect(get('/rows', holding(0))).toEqual(['rows']);
  });
});

describe('the option key', () => {
  function setUp(options = {}) {
    const session = { tenant: 'a' };
    const SESSION = new InjectionToken('session', { factory: () => session });
    return { session, ...setUpHttp({ key: ({ url }) => [url, inject(SESSION).tenant], ...options }) };
  }

  it('adds to the identity, and a write still reaches every variant', () => {
    const { get, http, only, session } = setUp();
    for (session.tenant of ['a', 'b']) {
      get('/rows');
      only().flush(session.tenant);
    }
    session.tenant = 'a';
    expect(get('/rows')).toEqual(['a']);
    collect(http.put('/rows', {}));
    only().flush('');
    session.tenant = 'b';
    expect(get('/rows')).toEqual([]);
  });

  it('neither stores nor sends a request during which it changed', () => {
    const { get, only, sent, session } = setUp({ maxConcurrentLoads: 1 });
    const [inFlight, queued] = [get('/a'), get('/b')];
    session.tenant = 'b';
    only().flush('A');
    expect(sent()).toEqual([]);
    session.tenant = 'a';
    expect([inFlight, get('/a')]).toEqual([['A'], []]);
    expect(String(queued[0])).toContain('GET /b was not sent, because the key changed');
  });

  it("keeps a request out of Angular's transfer cache, which would answer any tenant", () => {
    const { get, sent } = setUpHttp({ key: ({ url }) => (url === '/public' ? undefined : 'a') });
    get('/rows');
    get('/public');
    get('/chosen', { transferCache: true });
    expect(sent().map(({ request }) => request.transferCache)).toEqual([false, undefined, true]);
  });

  it('fails a request, unsent, if it gives a promise', () => {
    const { get, sent } = setUpHttp({ key: async () => 'a' });
    expect(String(get('/a')[0])).toContain('the result of key must be a value that is known at once');
    expect(sent()).toEqual([]);
  });
});

describe('the fields of a request', () => {
  const APART = {
    referrer: '/from',
    referrerPolicy: 'no-referrer',
    integrity: 'sha256-x',
    mode: 'same-origin',
    redirect: 'error',
    credentials: 'omit',
    transferCache: false,
    cache: 'force-cache',
  };
  const TOGETHER = { keepalive: true, priority: 'high', timeout: 5000 };

  it('are all accounted for', () => {
    const testedElsewhere =
      'url urlWithParams params method body headers context responseType withCredentials';
    const known = [...Object.keys({ ...APART, ...TOGETHER }), ...testedElsewhere.split(' ')];
    const fields = Object.keys(new HttpRequest('GET', '/a'));
    expect(fields.filter((name) => !known.includes(name) && !/^report\w*Progress$/.test(name))).toEqual([]);
  });

  it.each(Object.entries(APART))('make it another by %s', (name, value) => {
    const { get, sent } = setUpHttp();
    get('/a');
    get('/a', { [name]: value });
    expect(sent()).toHaveLength(2);
  });

  it.each(Object.entries(TOGETHER))('leave it the same by %s', (name, value) => {
    const { get, only } = setUpHttp();
    get('/a');
    only().flush('A');
    expect(get('/a', { [name]: value })).toEqual(['A']);
  });
});

describe('timeouts of requests that share a flight', () => {
  const timeOut = (request: TestRequest) => request.error(new DOMException('', 'TimeoutError') as never);

  it('do not fail those who joined, who send one request of their own', () => {
    const { get, only } = setUpHttp();
    const [hasty, patient, other] = [get('/a', { timeout: 10 }), get('/a'), get('/a', { timeout: 500 })];
    timeOut(only());
    const second = only();
    expect(second.request.timeout).toBeUndefined();
    second.flush('A');
    expect([hasty, patient, other]).toMatchObject([[{ status: 0 }], ['A'], ['A']]);
  });

  it('fail one who joined at its own time, and nobody else', () => {
    const { get, only, scheduler } = setUpHttp();
    const [patient, hasty] = [get('/a'), get('/a', { timeout: 10 })];
    scheduler.advance(9);
    expect(hasty).toEqual([]);
    scheduler.advance(1);
    only().flush('A');
    expect([patient, hasty]).toMatchObject([['A'], [{ status: 0, error: { name: 'TimeoutError' } }]]);
  });

  it('are unlike a network failure, which is everybody’s', () => {
    const { get, only, sent } = setUpHttp();
    const seen = [get('/a', { timeout: 10 }), get('/a')];
    only().error(new ProgressEvent('error'));
    expect([seen.flat(), sent()]).toMatchObject([[{ status: 0 }, { status: 0 }], []]);
  });
});

describe('Vary', () => {
  const speaking = (language: string) => ({ headers: { 'X-Language': language } });
  const answer = (request: TestRequest) =>
    request.flush(request.request.headers.get('X-Language'), { headers: { Vary: 'Accept, X-Language' } });

  it('keeps a stored response from a request that differs in an ignored header which it names', () => {
    const { get, only } = setUpHttp({ ignoreHeaders: ['x-language'] });
    get('/a', speaking('en'));
    answer(only());
    expect(get('/a', speaking('en'))).toEqual(['en']);
    const french = get('/a', speaking('fr'));
    answer(only());
    expect([french, get('/a', speaking('fr'))]).toEqual([['fr'], ['fr']]);
  });

  it('has those who joined send their own requests, if they differ', () => {
    const { get, only, sent } = setUpHttp({ ignoreHeaders: ['x-language'] });
    const seen = ['en', 'fr', 'en', 'de'].map((language) => get('/a', speaking(language)));
    answer(only());
    expect(sent().map(answer)).toHaveLength(2);
    expect(seen.flat()).toEqual(['en', 'fr', 'en', 'de']);
  });

  it('of * lets a response answer no other request', () => {
    const { get, only } = setUpHttp();
    const seen = [get('/a'), get('/a')];
    for (const body of ['one', 'two']) only().flush(body, { headers: { Vary: '*' } });
    expect([...seen, get('/a')]).toEqual([['one'], ['two'], []]);
  });
});

describe('without structuredClone', () => {
  afterEach(() => void vi.unstubAllGlobals());

  it('each caller still gets its own JSON or buffer', () => {
    vi.stubGlobal('structuredClone', undefined);
    const { get, sent } = setUpHttp();
    const json = '{"list":[{"id":1}],"__proto__":{"admin":true},"none":null}';
    const binary = { responseType: 'arraybuffer' };
    const [data, buffer] = [get<{ list: { id: number }[] }>('/a'), get<ArrayBuffer>('/b', binary)];
    const [first, second] = sent();
    first.flush(JSON.parse(json));
    second.flush(new Uint8Array([1]).buffer);
    data[0].list[0].id = 2;
    new Uint8Array(buffer[0])[0] = 2;
    expect(JSON.stringify(get('/a')[0])).toBe(json);
    expect([...new Uint8Array(get<ArrayBuffer>('/b', binary)[0])]).toEqual([1]);
  });

  it('what a later interceptor has made of a body is copied too', () => {
    vi.stubGlobal('structuredClone', undefined);
    const body: Record<string, unknown> = { at: new Date(1), ids: new Set([1]), byId: new Map([[1, {}]]) };
    body.self = body;
    const { get } = setUpHttp({}, [cacheInterceptor, () => of(new HttpResponse({ body }))]);
    const [copy] = get<typeof body>('/a');
    expect(copy).toEqual(body);
    expect(copy.self).toBe(copy);
    expect(Object.keys(body).filter((name) => copy[name] === body[name])).toEqual([]);
  });
});
