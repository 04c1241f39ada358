// The package tests run this on other versions of Nest too.
import { Redis } from 'ioredis';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { RedisServer } from '../../examples/support/redis-server';
import { cacheProbe, common, compile, gate, library, PLATFORMS, rxjs, start, times } from '../nest/harness';
import { until } from './support/until';

const { ObservableCacheModule, redisTier } = library;
/** A loaded machine must not pass for an outage. */
const TIMEOUT = 20_000;

const server = new RedisServer();
beforeAll(() => server.start());
afterAll(() => server.stop());

let namespaces = 0;

function moduleOf(metadata) {
  class Part {}
  common.Module(metadata)(Part);
  return Part;
}

/** Returns the way to start instances of one application. Each has a client, which `hook` of a module closes. */
function fleet({ hook = 'onApplicationShutdown', place = 'global', redis = server, tier = {} } = {}) {
  const namespace = `nest-${namespaces++}`;
  return async (definition, platform) => {
    const client = new Redis(redis.port, redis.host).on('error', () => {});
    onTestFinished(() => client.disconnect());
    const closer = { provide: 'closer', useValue: { [hook]: () => client.disconnect() } };
    const closerIn = (here) => (place === here ? [closer] : []);
    const Connection = moduleOf({
      providers: [
        { provide: 'redis', useValue: { client, ...(place === 'providing' && closer.useValue) } },
        ...closerIn('global'),
      ],
      exports: ['redis'],
    });
    common.Global()(Connection);
    let Deep = moduleOf({ providers: closerIn('deep') });
    for (let depth = 0; depth < 4; depth++) Deep = moduleOf({ imports: [Deep] });

    const root = ObservableCacheModule.forRootAsync({
      inject: ['redis'],
      useFactory: ({ client }) => ({
        tier: (name) => redisTier({ client, namespace: `${namespace}:${name}`, timeout: TIMEOUT, ...tier }),
      }),
    });
    const probe = cacheProbe();
    const providers = [probe.provider, ...closerIn('root'), ...(definition.providers ?? [])];
    const app = await start({ ...definition, imports: [Connection, Deep], root, providers }, platform);
    const cache = probe.of(app);
    return { ...app, client, cache, flush: () => rxjs.firstValueFrom(cache.flush()) };
  };
}

/** Compiled anew for each instance, as another process would. */
const users = (origin) =>
  compile(
    `@Controller() class Users {
      @Get(':id') @Cacheable('main', { key: (id) => id })
      find(@Param('id') id) { origin.reads++; return Promise.resolve(origin.reading).then(() => origin.name); }
      @Put(':id') @Invalidates('main', (id) => ({ key: id }))
      async rename(@Param('id') id) { origin.writes++; await origin.writing; origin.name = 'new'; }
    } return Users;`,
    { origin },
  );
const newOrigin = () => ({ name: 'old', reads: 0, writes: 0 });
const PUT = { method: 'PUT' };

describe.each(PLATFORMS)('two instances on %s', (platform) => {
  async function pair(makeController, options) {
    const launch = fleet(options);
    const one = () => launch({ controllers: [makeController()] }, platform);
    return [await one(), await one()];
  }

  it('share one run of a method, and an invalidation', async () => {
    const origin = { ...newOrigin(), reading: gate() };
    const instances = await pair(() => users(origin));
    const responses = times(20, (i) => instances[i % 2].ask('/7'));
    await until(() => expect(instances.map(({ cache }) => cache.stats().misses)).toEqual([10, 10]));
    origin.reading.open();
    expect([(await responses).map(({ body }) => body), origin.reads]).toEqual([Array(20).fill('old'), 1]);

    await instances[0].ask('/7', {}, PUT);
    await until(async () => expect((await instances[1].ask('/7')).body).toBe('new'));
    expect([(await instances[0].ask('/7')).body, origin.reads]).toEqual(['new', 2]);
  });

  it('give the same status, headers and body from Redis as from the handler', async () => {
    const origin = newOrigin();
    const [a, b] = await pair(() =>
      compile(
        `@Controller() class Pages {
          @Get() @Header('X-Fixed', 'yes') @UseInterceptors(CacheResponses('main'))
          get(@Res({ passthrough: true }) res) {
            res.status(203); res.header('Link', ['<a>', '<b>']);
            return { at: new Date(0), read: ++origin.reads };
          }
        } return Pages;`,
        { origin },
      ),
    );
    const miss = await a.ask('/');
    expect(miss).toMatchObject({ status: 203, headers: { link: '<a>, <b>', 'x-fixed': 'yes' } });
    expect([await b.ask('/'), await b.ask('/'), origin.reads]).toEqual([miss, miss, 1]);
  });

  const accounts = (decorators, origin) => () =>
    compile(
      `class Account { name = 'Ada'; @Exclude() password = 'secret'; }
      origin.Account = Account;
      @Controller() class Accounts {
        @Get(':id') ${decorators} async find(@Param('id') id) { origin.reads++; return { account: new Account() }; }
      } return Accounts;`,
      { origin },
    );
  const SHOWN = '{"account":{"name":"Ada"}}';

  it.each([
    `@UseInterceptors(ClassSerializerInterceptor) @Cacheable('main')`,
    `@UseInterceptors(ClassSerializerInterceptor, CacheResponses('main'))`,
  ])('both hide an excluded field, and log once that its class stays in memory: %s', async (decorators) => {
    const origin = newOrigin();
    const [a, b] = await pair(accounts(decorators, origin));
    for (const instance of [a, b, a, b]) {
      for (const path of ['/1', '/2']) expect((await instance.ask(path)).body).toBe(SHOWN);
    }
    expect(origin.reads).toBe(4);
    // A process has one logger, the last application's, which so has a line from each instance.
    const line = expect.stringMatching(/^Cache "main": .*memory only.*account.*Account.*codec/);
    expect(b.warnings).toEqual([line, line]);
  });

  it('share what a serialiser inside the interceptor has made plain', async () => {
    const origin = newOrigin();
    const [a, b] = await pair(
      accounts(`@UseInterceptors(CacheResponses('main'), ClassSerializerInterceptor)`, origin),
    );
    expect([(await a.ask('/1')).body, (await b.ask('/1')).body, origin.reads]).toEqual([SHOWN, SHOWN, 1]);
    expect(b.warnings).toEqual([]);
  });

  it('share an instance through a codec that brings its class back', async () => {
    const origin = newOrigin();
    const decode = (text) => ({ account: Object.assign(new origin.Account(), JSON.parse(text).account) });
    const [a, b] = await pair(
      accounts(`@UseInterceptors(ClassSerializerInterceptor) @Cacheable('main')`, origin),
      {
        tier: { codec: { encode: JSON.stringify, decode } },
      },
    );
    expect([(await a.ask('/1')).body, (await b.ask('/1')).body, origin.reads]).toEqual([SHOWN, SHOWN, 1]);
  });
});

it('a method that has never run here gives an Observable of the value in Redis', async () => {
  const launch = fleet();
  const results = [];
  for (const name of ['first', 'second']) {
    const Service = compile(
      `@Injectable() class Service { @Cacheable('main') find() { return of(name); } } return Service;`,
      { name },
    );
    const { get } = await launch({ providers: [Service] });
    results.push(await rxjs.firstValueFrom(get(Service).find().pipe(rxjs.toArray())));
  }
  expect(results).toEqual([['first'], ['first']]);
});

it('an atomic tier keeps every update of two instances', async () => {
  const launch = fleet({ tier: { atomic: true } });
  const instances = [await launch({}), await launch({})];
  const counts = await times(10, (i) =>
    rxjs.firstValueFrom(instances[i % 2].cache.mutate('n', (n = 0) => n + 1)),
  );
  expect(new Set(counts).size).toBe(10);
});

describe.each(
  ['onModuleDestroy', 'beforeApplicationShutdown', 'onApplicationShutdown'].flatMap((hook) =>
    ['root', 'deep', 'global', 'providing'].map((place) => ({ hook, place })),
  ),
)('a client that closes in $hook of a $place module', (options) => {
  it('outlasts the changes made just before app.close()', async () => {
    const launch = fleet(options);
    const leaving = await launch({});
    await leaving.cache
      .set('k', 'old')
      .flush()
      .forEach(() => {});
    // The invalidation waits behind a write that is on its way.
    leaving.cache.set('other', 'written').invalidate('k');
    await leaving.close();
    const { cache } = await launch({});
    expect([await cache.getAsync('k'), await cache.getAsync('other')]).toEqual([undefined, 'written']);
    expect(leaving.warnings).toEqual([]);
  });

  it('outlasts a write and a load that are under way', async () => {
    const launch = fleet(options);
    const origin = newOrigin();
    const leaving = await launch({ controllers: [users(origin)] }, 'Express');
    await leaving.ask('/7');
    await leaving.flush();
    origin.writing = gate();
    const loading = gate();
    const answers = Promise.all([
      leaving.ask('/7', {}, PUT),
      leaving.cache.get('slow', () => loading).forEach(() => {}),
    ]);
    await until(() => expect([origin.writes, leaving.cache.stats().loads]).toEqual([1, 2]));
    const closing = leaving.close();
    // Hooks that did not wait would all have run by now.
    await new Promise(setImmediate);
    origin.writing.open();
    loading.open('loaded');
    await closing;
    expect((await answers)[0].status).toBe(200);
    const { cache } = await launch({});
    expect([await cache.getAsync('7'), await cache.getAsync('slow')]).toEqual([undefined, 'loaded']);
  });
});

it('a Redis that is down stops neither the start-up, a request nor the shutdown, and is logged once', async () => {
  const redis = await new RedisServer().start();
  await redis.stop();
  const origin = newOrigin();
  const app = await fleet({ redis, tier: { timeout: 100 } })({ controllers: [users(origin)] }, 'Express');
  const read = async () => (await app.ask('/7')).body;
  expect([await read(), await read(), (await app.ask('/7', {}, PUT)).status, await read()]).toEqual([
    'old',
    'old',
    200,
    'new',
  ]);
  expect(origin.reads).toBe(2);
  await app.close();
  expect(app.warnings).toEqual([
    expect.stringContaining('its tier failed'),
    expect.stringContaining('its last changes may not have reached its tier'),
  ]);
});
