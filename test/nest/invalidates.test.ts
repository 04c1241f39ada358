import { describe, expect, it } from 'vitest';
import { cacheProbe, compile, gate, rxjs, start } from './harness';

const { firstValueFrom, Subject } = rxjs;

/** A service over a cache that holds `a` and `b`. */
async function serve(members, scope = {}) {
  const probe = cacheProbe();
  const Service = compile(`@Injectable() class Service { ${members} } return Service;`, scope);
  const caches = { main: { tags: (value) => [`tag ${value}`] } };
  const app = await start({ providers: [Service, probe.provider], caches });
  const cache = probe.of(app).set('a', 1).set('b', 2);
  return { service: app.get(Service), cache, keys: () => [...cache.keys()], warnings: app.warnings };
}

const BY_KEY = `@Invalidates('main', (key) => ({ key }))`;

describe('@Invalidates', () => {
  it.each([
    [`, (key) => ({ key })`, ['b']],
    [`, () => ({ tags: ['tag 2'] })`, ['a']],
    [`, (key) => ({ where: (_value, each) => each !== key })`, ['a']],
    [`, function () { return { key: this.own }; }`, ['a']],
    ['', []],
  ])('removes what it selects: ("main"%s)', async (selection, left) => {
    const { service, keys } = await serve(
      `own = 'b'; @Invalidates('main'${selection}) async save(key) { return 7; }`,
    );
    expect([await service.save('a'), keys()]).toEqual([7, left]);
  });

  it('acts after the write, so that a read during it is not kept', async () => {
    const slow = gate();
    const { service, cache, keys } = await serve(`${BY_KEY} async save() { await slow; }`, { slow });
    const saving = service.save('a');
    expect(keys()).toEqual(['a', 'b']);
    cache.set('a', 'read during the write');
    slow.open();
    expect([await saving, keys()]).toEqual([undefined, ['b']]);
  });

  it('keeps a synchronous method synchronous', async () => {
    const { service, keys } = await serve(`${BY_KEY} save() {}`);
    expect([service.save('a'), keys()]).toEqual([undefined, ['b']]);
  });

  it('acts before each emission of an Observable, and not until it is subscribed', async () => {
    const write = new Subject();
    const { service, cache, keys } = await serve(`${BY_KEY} save() { return write; }`, { write });
    const saving = service.save('a');
    expect(keys()).toEqual(['a', 'b']);
    const heard = [];
    const hear = () => heard.push(cache.has('a')) && cache.set('a', 1);
    saving.subscribe({ next: hear, complete: hear });
    write.next();
    write.complete();
    expect(heard).toEqual([false, false]);
  });

  it('acts after the Observable that an async method gives', async () => {
    const { service, cache } = await serve(`${BY_KEY} async save() { return of('saved'); }`);
    const saving = await service.save('a');
    cache.set('a', 1);
    expect([await firstValueFrom(saving), cache.has('a')]).toEqual(['saved', false]);
  });

  it.each([
    ['throws', `save() { throw new Error('half done'); }`],
    ['rejects', `async save() { throw new Error('half done'); }`],
    ['errors', `save() { return throwError(() => new Error('half done')); }`],
  ])('acts when the method %s, and passes the error on', async (how, method) => {
    const { service, keys } = await serve(`${BY_KEY} ${method}`);
    const save = async () => (how === 'errors' ? firstValueFrom(service.save('a')) : service.save('a'));
    expect(await save().catch((error) => [error.message, keys()])).toEqual(['half done', ['b']]);
  });

  it('sees a write to its end when the caller leaves', async () => {
    const write = new Subject();
    const { service, keys } = await serve(`${BY_KEY} save() { return write; }`, { write });
    service.save('a').subscribe().unsubscribe();
    expect(keys()).toEqual(['a', 'b']);
    write.complete();
    expect(keys()).toEqual(['b']);
  });

  it('finds the entry of a DTO, as it was before the method changed it', async () => {
    const { service } = await serve(`
      runs = 0;
      @Cacheable('main', { key: (dto) => dto }) async find(dto) { return ++this.runs; }
      ${BY_KEY} async save(dto) { delete dto.id; }`);
    class Dto {
      id = 1;
    }
    await service.find(new Dto());
    await service.save(new Dto());
    expect(await service.find(new Dto())).toBe(2);
  });

  it('does not run the write with a bad selection', async () => {
    const { service } = await serve(`@Invalidates('main', (id) => id) async save() { this.ran = true; }`);
    await expect(service.save('a')).rejects.toThrow('a selection must be an object');
    expect(service.ran).toBeUndefined();
  });

  it('invalidates everything if a predicate throws, and still gives the result', async () => {
    const { service, keys, warnings } = await serve(
      `@Invalidates('main', () => ({ where: (value) => value.no.such })) async save() { return 'saved'; }`,
    );
    expect([await service.save(), keys()]).toEqual(['saved', []]);
    expect(warnings).toEqual([expect.stringContaining('a selection failed')]);
  });

  it('can be given several times', async () => {
    const { service, keys } = await serve(
      `${BY_KEY} @Invalidates('main', () => ({ key: 'b' })) async save() {}`,
    );
    await service.save('a');
    expect(keys()).toEqual([]);
  });
});
