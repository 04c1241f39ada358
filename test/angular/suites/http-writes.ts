import type { TestRequest } from '@angular/common/http/testing';
import { retry, take } from 'rxjs';
import { cacheInterceptor, invalidates, withCache } from 'rxjs-observable-cache/angular';
import { describe, expect, it } from 'vitest';
import { collect, setUpHttp } from '../support/http';

const URLS = ['/a', '/tagged', '/other'];

function setUp(...args: Parameters<typeof setUpHttp>) {
  const tools = setUpHttp(...args);
  /** Gives the URLs that had to be fetched, and stores them. */
  const fetched = () => {
    for (const url of URLS) tools.get(url, { context: withCache({ tags: [url] }) });
    return tools.sent().map((request) => (request.flush('stored'), request.request.url));
  };
  fetched();
  const write = (method = 'PUT') => tools.http.request(method, '/a', { context: invalidates(['/tagged']) });
  return { ...tools, fetched, write };
}

const answerWith =
  (status: number, headers = {}) =>
  (request: TestRequest) =>
    request.flush('', { status, statusText: 'Status', headers });

describe('a write of unknown outcome', () => {
  it('invalidates when it is aborted, and again while the server may be finishing', () => {
    const { write, only, fetched, scheduler } = setUp();
    write().subscribe().unsubscribe();
    expect(only().cancelled).toBe(true);
    expect(fetched()).toEqual(['/a', '/tagged']);
    for (const wait of [1000, 4000, 25_000]) {
      scheduler.advance(wait - 1);
      expect(fetched()).toEqual([]);
      scheduler.advance(1);
      expect(fetched()).toEqual(['/a', '/tagged']);
    }
    scheduler.advance(600_000);
    expect(fetched()).toEqual([]);
  });

  it('sets no timer, and costs one request however late the next read is', () => {
    const { write, only, fetched, scheduler } = setUp();
    write().subscribe().unsubscribe();
    only();
    fetched();
    expect(scheduler.actions).toEqual([]);
    scheduler.advance(600_000);
    expect([fetched(), fetched()]).toEqual([['/a', '/tagged'], []]);
  });

  it.each<[string, (request: TestRequest) => void]>([
    ['a lost connection', (request) => request.error(new ProgressEvent('error'))],
    ['202', answerWith(202)],
    ['502', answerWith(502)],
    ['504', answerWith(504)],
  ])('is what %s means, before the caller hears', (_, answer) => {
    const { write, only, fetched, scheduler } = setUp();
    let fetchedThen;
    const hear = () => (fetchedThen = fetched());
    write().subscribe({ next: hear, error: hear });
    answer(only());
    scheduler.advance(1000);
    expect([fetchedThen, fetched()].flat()).toEqual(['/a', '/tagged', '/a', '/tagged']);
  });

  it('is not one whose caller leaves as the answer comes', () => {
    const { write, only, fetched, scheduler } = setUp();
    collect(write().pipe(take(1)));
    only().flush('done');
    fetched();
    scheduler.advance(60_000);
    expect(fetched()).toEqual([]);
  });

  it('may be the second try of one that was refused', () => {
    const { write, only, fetched } = setUp({}, [
      (request, next) => next(request).pipe(retry(1)),
      cacheInterceptor,
    ]);
    const writing = write().subscribe();
    answerWith(401)(only());
    only();
    writing.unsubscribe();
    expect(fetched()).toEqual(['/a', '/tagged']);
  });
});

describe('a write that is answered', () => {
  it.each([400, 403, 422, 500, 503])('invalidates nothing after %i', (status) => {
    const { write, only, fetched } = setUp();
    collect(write());
    answerWith(status)(only());
    expect(fetched()).toEqual([]);
  });

  it.each([
    ['PUT', 303, ['/a', '/tagged']],
    ['MOVE', 200, ['/a', '/tagged']],
    ['OPTIONS', 200, []],
    ['PROPFIND', 207, []],
  ])('by %s with %i invalidates %j', (method, status, urls) => {
    const { write, only, fetched } = setUp();
    collect(write(method));
    answerWith(status)(only());
    expect(fetched()).toEqual(urls);
  });

  it.each(['Location', 'Content-Location'])('invalidates its %s, within its own origin', (name) => {
    const { http, only, fetched } = setUp();
    collect(http.post('http://localhost:1/new', {}));
    answerWith(201, { [name]: `${location.origin}/other` })(only());
    expect(fetched()).toEqual([]);
    collect(http.post('/new', {}));
    answerWith(201, { [name]: 'other' })(only());
    expect(fetched()).toEqual(['/other']);
  });
});
