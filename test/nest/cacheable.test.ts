import { AsyncLocalStorage } from 'node:async_hooks';
import { Readable } from 'node:stream';
import { describe, expect, it } from 'vitest';
import { until } from '../e2e/support/until';
import { cacheProbe, compile, gate, rxjs, start, times } from './harness';

const { firstValueFrom, toArray } = rxjs;

async function serve(members, scope = {}, options = {}) {
  const probe = cacheProbe();
  const Service = compile(`@Injectable() class Service { runs = 0; ${members} } return Service;`, scope);
  const app = await start({ providers: [Service, probe.provider], caches: { main: options } });
  return Object.assign(app.get(Service), { cache: probe.of(app) });
}

describe('what a @Cacheable method returns', () => {
  const PROMISES = [
    'async find(id) { this.runs++; return id; }',
    'find(id): Promise<string> { this.runs++; return Promise.resolve(id); }',
    'find(id) { this.runs++; return Promise.resolve(id); }',
    'find(id) { this.runs++; return { then: (resolve) => resolve(id) }; }',
  ];
  const OBSERVABLES = [
    'find(id): Observable<string> { return timer(1).pipe(map(() => (this.runs++, id))); }',
    'find(id) { return timer(1).pipe(map(() => (this.runs++, id))); }',
  ];

  it.each(PROMISES)('twenty callers share one run of %s', async (method) => {
    const service = await serve(`@Cacheable('main') ${method}`);
    expect(await times(20, () => service.find('a').finally(() => {}))).toEqual(Array(20).fill('a'));
    expect(service.find('a')).toBeInstanceOf(Promise);
    expect([await service.find('b'), service.runs]).toEqual(['b', 2]);
  });

  it.each(PROMISES)('the first result of %s is stored, when it is only awaited', async (method) => {
    const service = await serve(`@Cacheable('main') ${method}`);
    expect([await service.find('a'), await service.find('a'), service.runs]).toEqual(['a', 'a', 1]);
  });

  it.each(PROMISES)('%s runs even if nobody awaits it', async (method) => {
    const service = await serve(`@Cacheable('main') ${method}`);
    const result = service.find('a');
    await until(() => expect(service.runs).toBe(1));
    expect([await result, service.runs]).toEqual(['a', 1]);
  });

  it.each(OBSERVABLES)('twenty subscribers share one run of %s, and none runs nothing', async (method) => {
    const service = await serve(`@Cacheable('main') ${method}`);
    service.find('never subscribed');
    expect(await times(20, () => firstValueFrom(service.find('a').pipe(toArray())))).toEqual(
      Array(20).fill(['a']),
    );
    expect(service.find('a').then).toBeUndefined();
    expect(service.runs).toBe(1);
  });

  it('nothing is a value like any other, and absent is not stored', async () => {
    const service = await serve(`
      @Cacheable('main') async nothing() { this.runs++; }
      @Cacheable('main') async missing() { this.runs += 10; return absent; }`);
    for (const name of ['nothing', 'nothing', 'missing', 'missing'])
      expect(await service[name]()).toBeUndefined();
    expect(service.runs).toBe(21);
  });

  it('a failure is shared, and not stored', async () => {
    const service = await serve(`@Cacheable('main') async find() { throw new Error('run ' + ++this.runs); }`);
    const failure = () => service.find().catch((error) => error.message);
    expect([...(await times(2, failure)), await failure()]).toEqual(['run 1', 'run 1', 'run 2']);
  });

  it.each([
    ['find() { return 7; }', 'returned 7. It must return a promise or an Observable'],
    ['find(): void {}', 'returned undefined'],
    [`async find() { return Readable.from(['x']); }`, 'gave a stream'],
    [`async find() { return new StreamableFile(Buffer.from('x')); }`, 'gave a stream'],
    ['async find() { return of(1); }', 'gave a stream'],
  ])('%s fails clearly', async (method, text) => {
    const service = await serve(`@Cacheable('main') ${method}`, { Readable });
    await expect(Promise.resolve(service.find())).rejects.toThrow(text);
    expect(service.cache.size).toBe(0);
  });
});

describe('a @Cacheable method', () => {
  it('stores under its key, with its entry options', async () => {
    const service = await serve(`
      @Cacheable('main', { key: (id) => id, tags: ['users'], expireAfterWrite: 60_000 }) async find(id) { return id; }`);
    await service.find('7');
    expect(service.cache.describe('7').tags).toEqual(['users']);
    expect(service.cache.describe('7').expiresAt).toBeLessThanOrEqual(Date.now() + 60_000);
  });

  it('caches from inside applyDecorators', async () => {
    const service = await serve(`@(applyDecorators(Cacheable('main'))) async next() { return ++this.runs; }`);
    expect([await service.next(), await service.next()]).toEqual([1, 1]);
  });

  it('runs in the context of its caller, and each caller goes on in its own', async () => {
    const tenant = new AsyncLocalStorage();
    const slow = gate();
    const service = await serve(
      `@Cacheable('main', { key: () => tenant.getStore() }) async own() { await slow; return tenant.getStore(); }
       @Cacheable('main') common(): Observable<string> { return from(slow); }`,
      { tenant, slow },
      { maxConcurrentLoads: 1 },
    );
    const seen = ['a', 'b'].map((name) =>
      tenant.run(name, () => firstValueFrom(service.common().pipe(rxjs.switchMap(() => service.own())))),
    );
    slow.open('settings');
    expect(await Promise.all(seen)).toEqual(['a', 'b']);
  });

  it('works on an object from useFactory or useValue, from the first hook on', async () => {
    const { Made, Given } = compile(`
      class Base { runs = 0; @Cacheable('main') async next() { return ++this.runs; } onModuleInit() { return this.next(); } }
      return { Made: class Made extends Base {}, Given: class Given extends Base {} };`);
    const app = await start({
      providers: [
        { provide: 'made', useFactory: () => new Made() },
        { provide: 'given', useValue: new Given() },
        { provide: 'alias', useExisting: 'made' },
      ],
    });
    expect([await app.get('made').next(), await app.get('given').next()]).toEqual([1, 1]);
  });

  it('works while other providers are being made', async () => {
    const Service = compile(
      `@Injectable() class Service { runs = 0; @Cacheable('main') async next() { return ++this.runs; } } return Service;`,
    );
    const early = { provide: 'early', useFactory: (service) => service.next(), inject: [Service] };
    const app = await start({ providers: [early, Service] });
    expect([app.get('early'), await app.get(Service).next()]).toEqual([1, 1]);
  });

  it('says so when its object is not of an application', async () => {
    const Service = compile(`class Service { @Cacheable('main') async find() {} } return Service;`);
    await expect(new Service().find()).rejects.toThrow('must be a provider or controller');
    await expect(Service.prototype.find.call(undefined)).rejects.toThrow('without its object');
  });
});

describe('arguments that change', () => {
  const LIST = `@Cacheable('main') async list(query) { this.runs++; await slow; return query.page; }`;

  it('while the method runs leave nothing under the old key, and reach no other caller', async () => {
    const slow = gate();
    const service = await serve(LIST, { slow });
    const query = { page: 1 };
    const results = Promise.all([service.list(query), service.list({ page: 1 })]);
    query.page = 2;
    slow.open();
    expect([...(await results), await service.list({ page: 1 })]).toEqual([2, 1, 1]);
  });

  it('while the call is queued leave nothing under the old key', async () => {
    const slow = gate();
    const service = await serve(LIST, { slow }, { maxConcurrentLoads: 1 });
    const query = { page: 1 };
    const results = Promise.all([service.list({ page: 0 }), service.list(query)]);
    query.page = 2;
    slow.open();
    await results;
    expect(await service.list({ page: 1 })).toBe(1);
  });

  it('because the method fills in a default are cached all the same', async () => {
    const service = await serve(
      `@Cacheable('main') async list(query) { query.page ??= 1; return ++this.runs; }`,
    );
    expect([await service.list({}), await service.list({})]).toEqual([1, 1]);
  });
});
