// The HTTP cache on Angular's server platform, with Node's fetch and a real server.
import '@angular/compiler';
import { HttpClient, provideHttpClient, withFetch, withInterceptors } from '@angular/common/http';
import { Component, provideZonelessChangeDetection } from '@angular/core';
import { bootstrapApplication } from '@angular/platform-browser';
import { INITIAL_CONFIG, platformServer, provideServerRendering } from '@angular/platform-server';
import type { ServerResponse } from 'node:http';
import { firstValueFrom, VirtualTimeScheduler } from 'rxjs';
import { cacheInterceptor, type HttpCacheOptions, provideHttpCache } from 'rxjs-observable-cache/angular';
import { expect, it, onTestFinished, vi } from 'vitest';
import { startOrigin } from './support/http-origin';

const Root = Component({ selector: 'app-root', template: '' })(class {});

const PATIENTLY = { timeout: 30_000 };

async function setUp(options: HttpCacheOptions = {}, routes?: Parameters<typeof startOrigin>[0]) {
  const server = await startOrigin(routes);
  onTestFinished(async () => void (await server.close()));
  const scheduler = new VirtualTimeScheduler();
  const page = { document: '<app-root></app-root>', url: server.origin };
  const platformRef = platformServer([{ provide: INITIAL_CONFIG, useValue: page }]);
  onTestFinished(() => platformRef.destroy());
  const providers = [
    provideServerRendering(),
    provideZonelessChangeDetection(),
    provideHttpClient(withFetch(), withInterceptors([cacheInterceptor])),
    provideHttpCache({ lifetime: 'headers', include: () => true, scheduler, ...options }),
  ];
  const { injector } = await bootstrapApplication(Root, { providers }, { platformRef });
  const http = injector.get(HttpClient);
  const get = (url: string, more = {}) => firstValueFrom(http.get(url, { observe: 'response', ...more }));
  return { ...server, http, get, scheduler };
}

it('revalidates a stale response by its ETag, once for overlapping readers, and is fresh again', async () => {
  const { get, url, answers, scheduler } = await setUp();
  const document = url('max-age=600');
  await get(document);
  await get(document);
  scheduler.frame += 600_000;
  const responses = [...(await Promise.all([get(document), get(document)])), await get(document)];
  expect(answers).toEqual([200, 304]);
  for (const { status, body, headers } of responses) {
    expect([status, body, headers.get('x-answer')]).toEqual([200, { version: 1 }, '2']);
  }
});

it('asks each time under no-cache, and gets a body only when it has changed', async () => {
  const { get, url, answers, state } = await setUp();
  const versions = [];
  for (state.version of [1, 1, 2, 2]) versions.push((await get(url('no-cache'))).body);
  expect(versions).toEqual([1, 1, 2, 2].map((version) => ({ version })));
  expect(answers).toEqual([200, 304, 200, 304]);
});

it('revalidates by Last-Modified if there is no ETag', async () => {
  const modified = new Date(0).toUTCString();
  const conditions: unknown[] = [];
  const { get, origin } = await setUp(
    {},
    {
      '/old': ({ headers }, response) => {
        const since = headers['if-modified-since'];
        conditions.push(since);
        response.writeHead(since ? 304 : 200, { 'last-modified': modified }).end(since ? undefined : '1');
      },
    },
  );
  await get(`${origin}/old`);
  expect([(await get(`${origin}/old`)).body, conditions]).toEqual([1, [undefined, modified]]);
});

it("gives a caller the 304 to the caller's own condition", async () => {
  const { get, url, state } = await setUp();
  const conditional = () =>
    get(url('no-cache'), { headers: { 'If-None-Match': '"2"', 'Cache-Control': 'max-age=5' } });
  await conditional();
  state.version = 2;
  await expect(conditional()).rejects.toMatchObject({ status: 304 });
});

it('serves stale through an outage for as long as the server allowed, and never what is gone', async () => {
  const { get, url, state, scheduler } = await setUp();
  const document = url('max-age=0, stale-if-error=600');
  await get(document);
  state.failWith = 503;
  expect((await get(document)).body).toEqual({ version: 1 });
  scheduler.frame += 600_000;
  await expect(get(document)).rejects.toMatchObject({ status: 503 });
  state.failWith = 0;
  await get(document);
  for (state.failWith of [410, 503])
    await expect(get(document)).rejects.toMatchObject({ status: state.failWith });
});

it("sends no condition without lifetime: 'headers'", async () => {
  const { get, url, answers } = await setUp({
    lifetime: undefined,
    refreshAfterWrite: 0,
    waitForRefresh: Infinity,
  });
  await get(url('no-cache'));
  await get(url('no-cache'));
  expect(answers).toEqual([200, 200]);
});

it('answers a request with no timeout, though the one that it joined times out', async () => {
  let abandoned = false;
  const { get, origin } = await setUp({}, { '/slow': (_, response) => abandoned && response.end('1') });
  const hasty = get(`${origin}/slow`, { timeout: 50 }).finally(() => (abandoned = true));
  const patient = get(`${origin}/slow`);
  await expect(hasty).rejects.toMatchObject({ error: { name: 'TimeoutError' } });
  expect((await patient).body).toBe(1);
});

it('shows a write that the server finished after its caller had left', async () => {
  let stored = 1;
  let unanswered: ServerResponse | undefined;
  const { get, http, origin, scheduler } = await setUp(
    { lifetime: undefined },
    {
      '/row': ({ method }, response) =>
        method === 'PUT' ? (unanswered = response) : response.end(`${stored}`),
    },
  );
  const writing = http.put(`${origin}/row`, 2).subscribe();
  await vi.waitUntil(() => unanswered, PATIENTLY);
  writing.unsubscribe();
  expect((await get(`${origin}/row`)).body).toBe(1);
  stored = 2;
  scheduler.frame += 1000;
  expect((await get(`${origin}/row`)).body).toBe(2);
});
