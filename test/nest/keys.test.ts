import { describe, expect, it } from 'vitest';
import { cacheProbe, common, compile, PLATFORMS, start, times } from './harness';

const COUNTER = `@Injectable() class Counter { runs = 0; @Cacheable('main') async next(...args) { return ++this.runs; } }`;

async function counter() {
  const Counter = compile(`${COUNTER} return Counter;`);
  return (await start({ providers: [Counter] })).get(Counter);
}

describe('the default key', () => {
  it('is the class, the method and the arguments', async () => {
    const probe = cacheProbe();
    const [Cats, Dogs] = compile(`
      class Base { @Cacheable('main') async find(id) { return this.constructor.name + id; } }
      @Injectable() class Cats extends Base {}
      @Injectable() class Dogs extends Base { @Cacheable('main') async find(id) { return await super.find(id) + '!'; } }
      return [Cats, Dogs];`);
    const app = await start({ providers: [Cats, Dogs, probe.provider] });
    expect([await app.get(Cats).find(1), await app.get(Dogs).find(1)]).toEqual(['Cats1', 'Dogs1!']);
    expect(probe.of(app).peek(['Cats', 'find', 1])).toBe('Cats1');
    expect(probe.of(app).peek(['Dogs', 'super.find', 1])).toBe('Dogs1');
  });

  describe.each(['es2021', 'es2022'])('in code compiled for %s', (target) => {
    const maker = (source) => compile(source, {}, { target });

    it.each([
      ['a field', 'class Q { constructor(public n) {} } return (n) => new Q(n);'],
      ['a Date', 'class Q { constructor(public at) {} } return (n) => new Q(new Date(n));'],
      [
        'a nested DTO',
        'class Q { constructor(public n) {} } return (n) => ({ all: [new Q(new Set([new Q(n)]))] });',
      ],
      [
        'a private field with a getter',
        'class Q { #n; constructor(n) { this.#n = n; } get n() { return this.#n; } } return (n) => new Q(n);',
      ],
      [
        'an inherited getter',
        'const ns = new Map(); class P { get n() { return ns.get(this); } } class Q extends P {} return (n) => { const q = new Q(); ns.set(q, n); return q; };',
      ],
      [
        'a property that is not enumerable',
        `class Q {} return (n) => Object.defineProperty(new Q(), 'n', { value: n });`,
      ],
      ['bytes', 'class Id { constructor(public bytes) {} } return (n) => new Id(Buffer.from([n]));'],
      ['the class alone', 'class A { n = 0; } class B { n = 0; } return (n) => n === 1 ? new A() : new B();'],
      ['a class against a plain object', 'class A { n = 0; } return (n) => n === 1 ? new A() : { n: 0 };'],
    ])('tells arguments apart by %s', async (_what, source) => {
      const [service, make] = [await counter(), maker(source)];
      expect([await service.next(make(1)), await service.next(make(2)), await service.next(make(1))]).toEqual(
        [1, 2, 1],
      );
    });

    it.each([
      [
        'class Q { #n = 1; } return new (class R extends Q { #m = 1; twice() { return this.#m * 2; } })();',
        'arguments[0] is an instance of R, whose state',
      ],
      [
        'class Q { #n = 1; get even() { return this.#n % 2 === 0; } } return { q: new Q() };',
        'arguments[0].q is an instance of Q, whose state',
      ],
      [`return new URLSearchParams('a=1');`, 'is an instance of URLSearchParams'],
      ['return /a/;', 'is an instance of RegExp'],
      ['return { callback() {} };', 'arguments[0].callback is a function'],
      ['const a: any = {}; a.a = a; return a;', 'arguments[0].a is a cycle'],
      ['return [1, 2].map(() => new (class Q {})());', 'arguments[0][1] is of a second class named Q'],
    ])('refuses what it cannot tell apart: %s', async (source, text) => {
      await expect((await counter()).next(maker(source))).rejects.toThrow(text);
    });
  });

  it.each(PLATFORMS)('takes a validated DTO, and a plain query, on %s', async (platform) => {
    const Search = compile(`
      class SearchDto { @IsString() q: string; @Type(() => Number) @IsInt() page: number; @Type(() => Date) @IsOptional() since?: Date; }
      @Controller() class Search {
        runs = 0;
        @Get('dto') @Cacheable('main') async dto(@Query() query: SearchDto) { return [query instanceof SearchDto, ++this.runs]; }
        @Get('plain') @Cacheable('main') async plain(@Query() query: any) { return ++this.runs; }
      } return Search;`);
    const setUp = (app) => app.useGlobalPipes(new common.ValidationPipe({ transform: true }));
    const { ask } = await start({ controllers: [Search], setUp }, platform);
    const bodies = [];
    for (const path of [
      'dto?q=a&page=1',
      'dto?page=01&q=a',
      'dto?q=a&page=1&since=2020-01-01',
      'plain?a=1',
      'plain?a=1',
    ])
      bodies.push((await ask(`/${path}`)).body);
    expect(bodies).toEqual(['[true,1]', '[true,1]', '[true,2]', '3', '3']);
    expect((await ask('/dto?q=a&page=x')).status).toBe(400);
  });
});

describe('the start-up asks for a key', () => {
  const FIND = `@Cacheable('main') async find() {}`;

  it.each([
    ['is request-scoped', `@Injectable({ scope: Scope.REQUEST }) class Users { ${FIND} } return [Users];`],
    [
      'is request-scoped',
      `@Injectable() class Users { constructor(@Inject(REQUEST) request: any) {} ${FIND} } return [Users];`,
    ],
    ['is transient', `@Injectable({ scope: Scope.TRANSIENT }) class Users { ${FIND} } return [Users];`],
    [
      'has 2 instances',
      `class Users { ${FIND} } return ['eu', 'us'].map((provide) => ({ provide, useFactory: () => new Users() }));`,
    ],
    [
      'another class of that name',
      `return [1, 2].map(() => { @Injectable() class Users { ${FIND} } return Users; });`,
    ],
  ])('where a default key would be shared: %s', async (text, source) => {
    await expect(start({ providers: compile(source) })).rejects.toThrow(
      new RegExp(`@Cacheable Users.find needs the option "key", since .*${text}`),
    );
  });

  it('where the cache has a keyOf of its own', async () => {
    const providers = compile(`${COUNTER} return [Counter];`);
    await expect(start({ providers, caches: { main: { keyOf: (key) => key.id } } })).rejects.toThrow(
      'keyOf of its own',
    );
  });
});

describe('the option key', () => {
  it.each(PLATFORMS)('keeps the users of a request-scoped provider apart on %s', async (platform) => {
    const { Orders, Api } = compile(`
      let runs = 0;
      @Injectable() class Orders {
        constructor(@Inject(REQUEST) private request: any) {}
        @Cacheable('main', { key() { return this.request.headers.user; } })
        async list() { runs++; await null; return this.request.headers.user; }
      }
      @Controller() class Api {
        constructor(private orders: Orders) {}
        @Get() list() { return this.orders.list(); }
        @Get('runs') runs() { return runs; }
      }
      return { Orders, Api };`);
    const { ask, errors } = await start({ providers: [Orders], controllers: [Api] }, platform);
    const bodies = await times(10, async (i) => (await ask('/', { user: `u${i % 2}` })).body);
    expect(bodies).toEqual(await times(10, (i) => `u${i % 2}`));
    expect((await ask('/runs')).body).toBe('2');
    expect((await ask('/')).status).toBe(500);
    expect(errors.join()).toContain('gave undefined');
  });
});
