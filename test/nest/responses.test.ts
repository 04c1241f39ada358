import { Readable } from 'node:stream';
import { describe, expect, it } from 'vitest';
import { until } from '../e2e/support/until';
import {
  cacheProbe,
  common,
  compile,
  core,
  gate,
  library,
  load,
  PLATFORMS,
  rxjs,
  start,
  times,
} from './harness';

describe.each(PLATFORMS)('CacheResponses on %s', (platform) => {
  /** Serves one controller. In `members`, `await run()` counts a run and waits for `release`. */
  async function serve(members, { options = '{}', outer = '', inner = '', cache = {}, ...definition } = {}) {
    const probe = cacheProbe();
    const state = { runs: 0, held: undefined };
    const run = async () => {
      const number = ++state.runs;
      await state.held;
      return number;
    };
    const Api = compile(
      `class User { name = 'Ada'; @Exclude() password = 'secret'; }
      @Controller() @UseInterceptors(${outer} CacheResponses('main', ${options}), ${inner}) class Api { ${members} } return Api;`,
      { run, Readable },
    );
    const providers = [probe.provider];
    const app = await start(
      { controllers: [Api], providers, caches: { main: cache }, ...definition },
      platform,
    );
    return {
      ...app,
      state,
      cache: probe.of(app),
      /** The bodies of requests with these headers, one after another. */
      async bodies(...requests) {
        const bodies = [];
        for (const headers of requests) bodies.push((await app.ask('/', headers)).body);
        return bodies;
      },
      /** Requests that all reach the cache before any handler returns. */
      async together(count, headersOf = () => ({})) {
        const { misses } = probe.of(app).stats();
        state.held = gate();
        const responses = times(count, (i) => app.ask('/', headersOf(i)));
        await until(() => expect(probe.of(app).stats().misses).toBe(misses + count));
        state.held.open();
        return responses;
      },
    };
  }
  const COUNT = '@Get() get() { return run(); }';
  const PASSTHROUGH = '@Res({ passthrough: true }) res';

  describe('sharing', () => {
    it('twenty concurrent requests run the handler once', async () => {
      const { together } = await serve(COUNT);
      expect((await together(20)).map(({ body }) => body)).toEqual(Array(20).fill('1'));
    });

    it('those who wait are answered when the first client leaves', async () => {
      const { ask, state, cache } = await serve('@Get() get() { return from(run()); }');
      state.held = gate();
      const leaving = new AbortController();
      const first = ask('/', {}, { signal: leaving.signal }).catch(() => 'left');
      await until(() => expect(state.runs).toBe(1));
      const second = ask('/');
      await until(() => expect(cache.stats().misses).toBe(2));
      leaving.abort();
      await first;
      state.held.open();
      expect(await second).toMatchObject({ status: 200, body: '1' });
    });

    it('an exception is shared, and not stored', async () => {
      const { together, ask } = await serve(
        `@Get() async get() { throw new NotFoundException('run ' + await run()); }`,
      );
      const responses = [...(await together(2)), await ask('/')];
      expect(responses.map(({ status, body }) => `${status} ${JSON.parse(body).message}`)).toEqual([
        '404 run 1',
        '404 run 1',
        '404 run 2',
      ]);
    });
  });

  describe('a hit is as the miss was', () => {
    it.each([
      [
        `@Get() async get() { await run(); return { at: new Date(0) }; }`,
        { body: '{"at":"1970-01-01T00:00:00.000Z"}' },
      ],
      [`@Get() async get() { await run(); }`, { status: 200, body: '' }],
      [`@Get() async get() { await run(); return null; }`, { status: 200 }],
      [`@Get() get() { return from(run()).pipe(endWith('last')); }`, { body: 'last' }],
      [
        `@Get() @HttpCode(203) @Header('X-Kind', 'a') get() { return run(); }`,
        { status: 203, headers: { 'x-kind': 'a' } },
      ],
      [
        `@Get() @Redirect('/old') async get() { return { url: '/new/' + await run(), statusCode: 301 }; }`,
        { status: 301, headers: { location: '/new/1' } },
      ],
      [
        `@Get() @Header('X-Gone', 'a') async get(${PASSTHROUGH}) {
          res.status(203); res.header('Link', ['<a>', '<b>']); res.type('text/csv'); res.removeHeader('X-Gone'); return 'n,' + await run();
        }`,
        { status: 203, headers: { link: '<a>, <b>' }, body: 'n,1' },
      ],
    ])('%s', async (handler, expected) => {
      const { ask, together, state } = await serve(handler);
      const [first, second] = await together(2);
      expect(first).toMatchObject(expected);
      expect([second, await ask('/'), state.runs]).toEqual([first, first, 1]);
    });

    it('though the handler goes on to change what it returned', async () => {
      const { ask } = await serve(
        `items = [{ id: 1 }]; @Get() get() { return this.items; } @Post() add() { this.items[0].id++; this.items.push({}); }`,
      );
      await ask('/');
      await ask('/', {}, { method: 'POST' });
      expect((await ask('/')).body).toBe('[{"id":1}]');
    });

    it("with nothing that an outer interceptor wrote into another user's body", async () => {
      const outer = `{ intercept: (context, next) => next.handle().pipe(tap((body) => {
        const { user } = context.switchToHttp().getRequest().headers;
        if (user) body.page.viewers.push(user);
      })) },`;
      const { bodies, state } = await serve(
        `@Get() async get() { await run(); return { page: { viewers: [] } }; }`,
        { outer },
      );
      const seen = (await bodies({ user: 'a' }, { user: 'b' }, {})).map(
        (body) => JSON.parse(body).page.viewers,
      );
      expect([seen, state.runs]).toEqual([[['a'], ['b'], []], 1]);
    });

    it('with the cycles and hidden properties that its serialisation depends on', async () => {
      const outer = `{ intercept: (_context, next) => next.handle().pipe(map(({ list, account, self }) => [list.total, account, !!self])) },`;
      const { bodies } = await serve(
        `@Get() get() {
          const account = Object.defineProperty({ password: 'secret' }, 'toJSON', { value: () => 'hidden' });
          const body: any = { list: Object.assign([1], { total: 9 }), account };
          return (body.self = body);
        }`,
        { outer },
      );
      expect(await bodies({}, {})).toEqual(Array(2).fill('[9,"hidden",true]'));
    });

    it('but for what middleware sets on each request', async () => {
      let id = 0;
      const setUp = (app) =>
        app.use((_request, response, next) => (response.setHeader('x-id', ++id), next()));
      const { ask } = await serve(COUNT, { setUp });
      await ask('/');
      expect(await ask('/')).toMatchObject({ body: '1', headers: { 'x-id': '2' } });
    });

    it.each(['outer', 'inner'])(
      'with an %s ClassSerializerInterceptor, which hides its field',
      async (place) => {
        const handler = '@Get() async get() { await run(); return [new User()]; }';
        const { bodies, state } = await serve(handler, { [place]: 'ClassSerializerInterceptor,' });
        expect([...(await bodies({}, {})), state.runs]).toEqual(['[{"name":"Ada"}]', '[{"name":"Ada"}]', 1]);
      },
    );

    it('for a template, which is rendered each time', async () => {
      // The adapter's `render` stands in for a template engine.
      let renders = 0;
      const setUp = (app) => {
        app.getHttpAdapter().render = (response, view, { n }) => response.send(`${view} ${n} ${++renders}`);
      };
      const { bodies } = await serve(`@Get() @Render('page') async get() { return { n: await run() }; }`, {
        setUp,
      });
      expect(await bodies({}, {})).toEqual(['page 1 1', 'page 1 2']);
    });
  });

  describe('users', () => {
    it.each(['authorization', 'cookie'])(
      'a request with %s is neither given nor gives a response',
      async (name) => {
        const { bodies } = await serve(COUNT);
        const signed = { [name]: 'a=1' };
        expect(await bodies(signed, {}, signed, {})).toEqual(['1', '2', '3', '2']);
      },
    );

    it.each(['user', 'session'])('nor is one to which a guard has given a %s', async (name) => {
      const guard = { canActivate: (context) => (context.switchToHttp().getRequest()[name] = { id: 1 }) };
      const { bodies } = await serve(COUNT, { setUp: (app) => app.useGlobalGuards(guard) });
      expect(await bodies({}, {})).toEqual(['1', '2']);
    });

    it('each scope has its own responses, and credentials without one pass through', async () => {
      const { bodies } = await serve(COUNT, { options: '{ scope: (request) => request.headers.user }' });
      const [a, b, unknown] = [{ cookie: 'x', user: 'a' }, { cookie: 'x', user: 'b' }, { cookie: 'x' }];
      expect(await bodies(a, b, a, unknown, unknown, {}, {})).toEqual(['1', '2', '1', '3', '4', '5', '5']);
    });

    it('a scope of several ids counts only when all of them are there', async () => {
      const options = '{ scope: ({ headers }) => [BigInt(headers.tenant), headers.user] }';
      const { bodies } = await serve(COUNT, { options });
      const of = (tenant, user?) => ({ cookie: 'x', tenant, ...(user && { user }) });
      const requests = [of('1', 'a'), of('1', 'b'), of('2', 'a'), of('1', 'a'), of('1'), of('1')];
      expect(await bodies(...requests)).toEqual(['1', '2', '3', '1', '4', '5']);
    });

    it('a scope that is no id is an error', async () => {
      const { ask, errors } = await serve(COUNT, { options: '{ scope: async () => 1 }' });
      expect((await ask('/')).status).toBe(500);
      expect(errors.join()).toContain('the result of "scope" must be');
    });

    it.each(['return n', 'throw new ForbiddenException()'])(
      'a response that sets a cookie goes to its own request alone: %s',
      async (end) => {
        const { together, cache } = await serve(
          `@Get() async get(${PASSTHROUGH}) { const n = await run(); res.header('Set-Cookie', 'id=' + n); ${end}; }`,
        );
        const cookies = (await together(3)).map(({ headers }) => `${headers['set-cookie']}`);
        expect([cookies.sort(), cache.size]).toEqual([['id=1', 'id=2', 'id=3'], 0]);
      },
    );

    it('so does one to which middleware has given a cookie', async () => {
      const setUp = (app) =>
        app.use((_request, response, next) => (response.setHeader('set-cookie', 'a=1'), next()));
      expect(await (await serve(COUNT, { setUp })).bodies({}, {})).toEqual(['1', '2']);
    });

    // Only the package tests' projects have the plugin.
    if (platform === 'Fastify' && process.env.NEST_PROJECT) {
      it('so does one whose cookie @fastify/cookie is yet to set', async () => {
        const plugin = await load('@fastify/cookie');
        const { bodies } = await serve(
          `@Get() get(${PASSTHROUGH}) { res.setCookie('a', '1'); return run(); }`,
          {
            setUp: (app) => app.register(plugin),
          },
        );
        expect(await bodies({}, {})).toEqual(['1', '2']);
      });
    }
  });

  describe('the key', () => {
    it('has the URL and the host, but not the port', async () => {
      const { ask, bodies } = await serve(COUNT);
      expect(await bodies({ host: 'a.test:1' }, { host: 'b.test' }, { host: 'a.test:2' })).toEqual([
        '1',
        '2',
        '1',
      ]);
      expect((await ask('/?page=2', { host: 'a.test' })).body).toBe('3');
    });

    it('keeps the subdomains of a host route apart', async () => {
      const controllers = compile(`
        @Controller({ host: ':tenant.example.test' }) @UseInterceptors(CacheResponses('main'))
        class Site { @Get() get(@HostParam('tenant') tenant) { return tenant; } } return [Site];`);
      const { bodies } = await serve('', { controllers });
      expect(await bodies({ host: 'a.example.test' }, { host: 'b.example.test' })).toEqual(['a', 'b']);
    });

    const { HEADER, MEDIA_TYPE, CUSTOM } = common.VersioningType;
    it.each([
      [{ type: HEADER, header: 'X-Version' }, (v) => ({ 'x-version': v })],
      [{ type: MEDIA_TYPE, key: 'v=' }, (v) => ({ accept: `application/json;v=${v}` })],
      [{ type: CUSTOM, extractor: (request) => request.headers.v }, (v) => ({ v })],
    ])('has the version, even where controllers share a name: %o', async (versioning, asking) => {
      const controllers = compile(`return ['1', '2'].map((version) => {
        @Controller({ version }) @UseInterceptors(CacheResponses('main'))
        class Users { runs = 0; @Get() get() { return version + '.' + ++this.runs; } } return Users; });`);
      const { bodies } = await serve('', { controllers, setUp: (app) => app.enableVersioning(versioning) });
      expect(await bodies(...['1', '2', '1'].map(asking))).toEqual(['1.1', '2.1', '1.1']);
    });

    const [en, fr] = [{ 'accept-language': 'en' }, { 'accept-language': 'fr' }];

    it('has the headers that @Header names in Vary', async () => {
      const { bodies } = await serve(`@Header('Vary', 'Accept-Language') ${COUNT}`);
      expect(await bodies(en, fr, en, fr)).toEqual(['1', '2', '1', '2']);
    });

    it('has those that the handler names, from its first response on', async () => {
      const { bodies, together, state } =
        await serve(`@Get() async get(${PASSTHROUGH}, @Headers('accept-language') language) {
        await run(); res.header('Vary', 'Accept-Language'); return language; }`);
      expect((await together(2, (i) => [en, fr][i])).map(({ body }) => body)).toEqual(['en', 'fr']);
      expect([...(await bodies(en, fr, en, fr)), state.runs]).toEqual(['en', 'fr', 'en', 'fr', 4]);
    });

    it('begins with the URL, from which tags can invalidate one path', async () => {
      const { ask } = await serve(
        `@Get(':page') get() { return run(); } @Post() @Invalidates('main', () => ({ tags: ['/news'] })) publish() {}`,
        { cache: { tags: (_response, key) => [key.split(/[? ]/)[0]] } },
      );
      const read = async () => [(await ask('/news?p=2')).body, (await ask('/other')).body];
      await read();
      await ask('/', {}, { method: 'POST' });
      expect(await read()).toEqual(['3', '2']);
    });

    it('holds no credentials', async () => {
      const { bodies, cache } = await serve(`@Header('Vary', 'Cookie') ${COUNT}`, {
        options: '{ scope: () => 7 }',
      });
      expect(await bodies({ cookie: 'secret' }, { cookie: 'secret' })).toEqual(['1', '1']);
      expect([...cache.keys()]).toEqual([expect.stringMatching(/^\/ (?!.*secret)/)]);
    });

    it('keeps HEAD from answering a GET', async () => {
      const { ask, state } = await serve(
        `@Get() async get(@Req() { method }) { await run(); return method; }`,
      );
      const head = () => ask('/', {}, { method: 'HEAD' });
      expect(await head()).toEqual(await head());
      expect([(await ask('/')).body, state.runs]).toEqual(['GET', 2]);
    });
  });

  describe('what passes through', () => {
    it.each([
      `@Get() async get(@Res() res) { res.send(String(await run())); }`,
      `@Sse() get() { return from(run()).pipe(map((n) => ({ data: 'n' + n }))); }`,
      `@Get() async get() { return new StreamableFile(Readable.from([String(await run())])); }`,
      `@Get() get(${PASSTHROUGH}) { res.status(503); return run(); }`,
      `@Get() get(${PASSTHROUGH}) { res.status(206); return run(); }`,
      `@Get() get(${PASSTHROUGH}) { res.header('Cache-Control', 'no-store'); return run(); }`,
      `@Get() get(${PASSTHROUGH}) { res.header('Vary', '*'); return run(); }`,
      `@Header('Cache-Control', 'private, max-age=5') ${COUNT}`,
      `@Header('Vary', '*') ${COUNT}`,
    ])('%s', async (handler) => {
      const { ask, state, cache } = await serve(handler);
      const bodies = [...(await times(2, () => ask('/'))), await ask('/')].map(({ body }) => body);
      expect([new Set(bodies).size, state.runs, cache.size]).toEqual([3, 3, 0]);
    });

    it('a POST', async () => {
      const { ask, state } = await serve('@Post() post() { return run(); }');
      await times(2, () => ask('/', {}, { method: 'POST' }));
      expect(state.runs).toBe(2);
    });
  });

  describe('a response that is due', () => {
    it('is given at once, and refreshed in the background', async () => {
      const { ask, cache, state } = await serve(COUNT);
      const first = await ask('/');
      cache.revalidate();
      state.held = gate();
      expect(await ask('/')).toEqual(first);
      state.held.open();
      await until(() => expect([...cache.values()]).toEqual([{ body: 2 }]));
      expect((await ask('/')).body).toBe('2');
    });

    const SETS_HEADER = `@Get() async get(${PASSTHROUGH}) { const n = await run(); res.header('x-n', '' + n); return n; }`;

    it('is loaded by the next request, if its handler needs a response', async () => {
      const { ask, cache, errors } = await serve(SETS_HEADER);
      await ask('/');
      cache.revalidate();
      expect(await ask('/')).toMatchObject({ body: '1', headers: { 'x-n': '1' } });
      expect(await ask('/')).toMatchObject({ body: '2', headers: { 'x-n': '2' } });
      expect([errors, cache.stats().loadFailures]).toEqual([[], 0]);
    });

    it('is waited for under waitForRefresh', async () => {
      const { ask, cache } = await serve(SETS_HEADER, { cache: { waitForRefresh: Infinity } });
      await ask('/');
      cache.revalidate();
      expect(await ask('/')).toMatchObject({ body: '2', headers: { 'x-n': '2' } });
    });
  });

  it('serves a whole application as APP_INTERCEPTOR, and a request-scoped controller', async () => {
    const controllers = compile(`let runs = 0;
      @Controller({ scope: Scope.REQUEST }) class Scoped { @Get() get() { return ++runs; } } return [Scoped];`);
    const providers = [{ provide: core.APP_INTERCEPTOR, useClass: library.CacheResponses('main') }];
    const { ask } = await start({ controllers, providers }, platform);
    expect([(await ask('/')).body, (await ask('/')).body]).toEqual(['1', '1']);
  });
});

it('CacheResponses leaves a call that is not HTTP alone', async () => {
  const Handlers = compile(`@Injectable() class Handlers {
    runs = 0; @UseInterceptors(CacheResponses('main')) handle() { return ++this.runs; } } return Handlers;`);
  const app = await start({ providers: [Handlers] });
  const handlers = app.get(Handlers);
  // This is how GraphQL's resolvers and other transports get their interceptors.
  const handle = app
    .get(core.ExternalContextCreator)
    .create(
      handlers,
      handlers.handle,
      'handle',
      undefined,
      undefined,
      undefined,
      undefined,
      undefined,
      'rpc',
    );
  const call = async () => {
    const result = await handle({ method: 'GET', url: '/', headers: {} });
    return rxjs.isObservable(result) ? rxjs.lastValueFrom(result) : result;
  };
  expect([await call(), await call()]).toEqual([1, 2]);
});

it('CacheResponses refuses a cache with a keyOf of its own', async () => {
  const controllers = compile(
    `@Controller() @UseInterceptors(CacheResponses('main')) class C {} return [C];`,
  );
  await expect(start({ controllers, caches: { main: { keyOf: String } } })).rejects.toThrow(
    'can have no keyOf',
  );
});
