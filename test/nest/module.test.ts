import { describe, expect, it } from 'vitest';
import { until } from '../e2e/support/until';
import { cacheProbe, compile, core, gate, library, PLATFORMS, start } from './harness';

const { ObservableCacheModule, ObservableCache, Cacheable, Invalidates, InjectCache, CacheResponses } =
  library;

describe('ObservableCacheModule', () => {
  it('gives every module the same cache, with its own options over the defaults', async () => {
    const [a, b, weighed] = [cacheProbe('a'), cacheProbe('b'), cacheProbe('weighed')];
    const again = cacheProbe('a');
    const Other = compile('@Module({ providers: [provider] }) class Other {} return Other;', again);
    const app = await start({
      root: ObservableCacheModule.forRoot({ defaults: { maxSize: 5 } }),
      caches: { a: {}, b: { maxSize: 7 }, weighed: { maxWeight: 9, weigh: () => 1 } },
      imports: [Other],
      providers: [a.provider, b.provider, weighed.provider],
    });
    expect(a.of(app)).toBeInstanceOf(ObservableCache);
    expect(again.of(app)).toBe(a.of(app));
    expect([a, b, weighed].map((probe) => probe.of(app).capacity)).toEqual([5, 7, 9]);
  });

  it('makes its options from injected providers, and asks for a tier by name', async () => {
    const Config = compile(
      `@Module({ providers: [{ provide: 'size', useValue: 3 }], exports: ['size'] }) class Config {} return Config;`,
    );
    const probe = cacheProbe();
    const asked = [];
    const root = ObservableCacheModule.forRootAsync({
      imports: [Config],
      inject: ['size'],
      useFactory: async (maxSize) => ({ defaults: { maxSize }, tier: (name) => void asked.push(name) }),
    });
    const app = await start({ root, providers: [probe.provider] });
    expect([probe.of(app).capacity, asked]).toEqual([3, ['main']]);
  });

  it('keeps two applications in one process apart', async () => {
    const Counter = compile(
      `let runs = 0; @Injectable() class Counter { @Cacheable('main') async next() { return ++runs; } } return Counter;`,
    );
    const apps = [await start({ providers: [Counter] }), await start({ providers: [Counter] })];
    const seen = [];
    for (const app of [...apps, ...apps]) seen.push(await app.get(Counter).next());
    expect(seen).toEqual([1, 2, 1, 2]);
  });

  it('serves a lazily loaded module, and refuses its request-scoped default key at the first call', async () => {
    const { Lazy, Plain, Scoped } = compile(`
      @Injectable() class Plain { runs = 0; @Cacheable('late') async next() { return ++this.runs; } }
      @Injectable({ scope: Scope.REQUEST }) class Scoped { @Cacheable('main') async next() {} }
      @Module({ imports: [ObservableCacheModule.forFeature({ late: {} })], providers: [Plain, Scoped] }) class Lazy {}
      return { Lazy, Plain, Scoped };`);
    const app = await start({});
    const lazy = await app.get(core.LazyModuleLoader).load(() => Lazy);
    expect([await lazy.get(Plain).next(), await lazy.get(Plain).next()]).toEqual([1, 1]);
    await expect((await lazy.resolve(Scoped)).next()).rejects.toThrow('request-scoped');
  });
});

describe('a mistake stops the start-up, and is named', () => {
  const service = (member) => ({
    providers: [compile(`@Injectable() class Users { ${member} } return Users;`)],
  });
  const USES = [
    ['@Cacheable', () => service(`@Cacheable('users') async find() {}`)],
    ['@Invalidates', () => service(`@Invalidates('users') async save() {}`)],
    ['@InjectCache', () => service(`constructor(@InjectCache('users') cache: any) {}`)],
    [
      'CacheResponses',
      () => ({
        controllers: [
          compile(`@Controller() @UseInterceptors(CacheResponses('users')) class C {} return C;`),
        ],
      }),
    ],
  ];
  const UNDECLARED = /"users" \(declare it in ObservableCacheModule\.forFeature\)/;

  it.each(USES)('an unknown name in %s', (_use, make) => expect(start(make())).rejects.toThrow(UNDECLARED));

  it.each(USES)('%s with no module at all', (_use, make) =>
    expect(start({ ...make(), root: null, caches: null })).rejects.toThrow(UNDECLARED),
  );

  it('an unknown name in an object from a factory', async () => {
    const [Users] = service(`@Cacheable('users') async find() {}`).providers;
    await expect(start({ providers: [{ provide: 'users', useFactory: () => new Users() }] })).rejects.toThrow(
      '@Cacheable Users.find uses the cache "users"',
    );
  });

  it('forFeature without forRoot', () =>
    expect(start({ root: null })).rejects.toThrow('"main" needs ObservableCacheModule.forRoot()'));

  it('forRoot twice', () =>
    expect(start({ imports: [ObservableCacheModule.forRoot()] })).rejects.toThrow('imported twice'));

  it('one name declared twice', () =>
    expect(start({ imports: [ObservableCacheModule.forFeature({ main: { maxSize: 1 } })] })).rejects.toThrow(
      'declares the cache "main" twice',
    ));

  it('a tier function that gives something else', () =>
    expect(start({ root: ObservableCacheModule.forRoot({ tier: async () => {} }) })).rejects.toThrow(
      'the result of tier("main") must be a tier; got a promise',
    ));

  it.each([
    [() => ObservableCacheModule.forFeature({ users: { ttl: 5 } }), 'Use expireAfterWrite'],
    [() => ObservableCacheModule.forFeature(['users']), 'must be an object'],
    [() => ObservableCacheModule.forRoot({ isGlobal: true }), 'unknown option "isGlobal"'],
    [() => ObservableCacheModule.forRoot({ defaults: { tier: { attach() {} } } }), 'would mix the entries'],
    [() => ObservableCacheModule.forRootAsync({}), '"useFactory" must be a function'],
    [() => Cacheable({ key: () => 1 }), 'the name of a cache'],
    [() => Cacheable('users', { ttl: 5 }), 'Use expireAfterWrite'],
    [() => Invalidates('users', { key: 1 }), 'must be a function'],
    [() => InjectCache(''), 'the name of a cache'],
    [() => CacheResponses('users', { scope: 'id' }), '"scope" must be a function'],
    [() => service(`@Cacheable('main') static async find() {}`), 'is static'],
    [
      () => service(`@Cacheable('main') count(): number { return 1; }`),
      'is declared to return a plain value',
    ],
    [() => service(`@Cacheable('main') field = 1;`), 'is for methods'],
  ])('%s', (mistake, text) => expect(mistake).toThrow(text));
});

describe('at shutdown', () => {
  it('the caches close, and decorated methods go on without them', async () => {
    const probe = cacheProbe();
    const slow = gate();
    const Service = compile(
      `@Injectable() class Service {
        @Cacheable('main') async find() { await slow; return 'found'; }
        @Invalidates('main') async save() { return 'saved'; }
      } return Service;`,
      { slow },
    );
    const app = await start({ providers: [probe.provider, Service] });
    const service = app.get(Service);
    const waiting = service.find();
    await app.close();
    slow.open();
    await expect(probe.of(app).getAsync('k')).rejects.toThrow('disposed');
    expect([await waiting, await service.find(), await service.save()]).toEqual(['found', 'found', 'saved']);
    expect(app.warnings).toEqual([expect.stringContaining('an invalidation came after the shutdown')]);
  });

  const HOOKS = ['onModuleDestroy', 'beforeApplicationShutdown', 'onApplicationShutdown'];

  /** Says whether the cache was still open in the hook. In `body`, `look()` finds out. */
  async function isOpenInHook(body) {
    const probe = cacheProbe();
    let seen;
    const look = () =>
      probe
        .of(app)
        .getAsync('k')
        .then(
          () => (seen = true),
          () => (seen = false),
        );
    const Connection = compile(
      `const client = { provide: 'redis', useFactory: () => new (class Client {})() }; ${body}; return Connection;`,
      { look },
    );
    const root = ObservableCacheModule.forRootAsync({
      imports: [Connection],
      inject: ['redis'],
      useFactory: () => ({ tier: () => undefined }),
    });
    const app = await start({ root, providers: [probe.provider] });
    await app.close();
    return seen;
  }

  describe.each(HOOKS)('the caches are closed before the %s', (hook) => {
    const member = `${hook}() { return look(); }`;
    it.each([
      [
        'the injected provider',
        `class Client { ${member} }
        @Module({ providers: [{ provide: 'redis', useClass: Client }], exports: ['redis'] }) class Connection {}`,
      ],
      ['its module', `@Module({ providers: [client], exports: ['redis'] }) class Connection { ${member} }`],
      [
        'a provider beside it that holds it',
        `@Injectable() class Closer { constructor(@Inject('redis') private client) {} ${member} }
        @Module({ providers: [client, Closer], exports: ['redis'] }) class Connection {}`,
      ],
    ])('of %s', async (_owner, body) => expect(await isOpenInHook(body)).toBe(false));
  });

  it('an early hook that has nothing to do with the client can still use the caches', async () => {
    const body = `@Injectable() class Other { onModuleDestroy() { return look(); } }
      @Module({ providers: [client, Other], exports: ['redis'] }) class Connection {}`;
    expect(await isOpenInHook(body)).toBe(true);
  });

  it.each(PLATFORMS)('a request under way on %s still has its cache', async (platform) => {
    const [arrived, closing] = [gate(), gate()];
    const Slow = compile(
      `@Controller() class Slow {
        constructor(@InjectCache('main') private cache: ObservableCache<string, string>) {}
        @Get() async get() { arrived.open(); await closing; return this.cache.get('k', () => 'loaded'); }
        beforeApplicationShutdown() { setTimeout(closing.open); }
      } return Slow;`,
      { arrived, closing },
    );
    const app = await start({ controllers: [Slow] }, platform);
    let answer;
    app.ask('/').then((response) => (answer = response));
    await arrived;
    await app.close();
    await until(() => expect(answer).toMatchObject({ status: 200, body: 'loaded' }));
  });
});
