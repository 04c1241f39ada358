import { reactive } from '@vue/reactivity';
import { firstValueFrom, NEVER, of, Subject } from 'rxjs';
import { cacheOf, LoadTimeoutError } from 'rxjs-observable-cache';
import { describe, expect, it } from 'vitest';
import { boom, DONE, record, tick, useVirtualTime } from '../support';
import { compile, DIALECTS } from './dialects';

const valueOf = (source) => record(source)[0];

describe.each(DIALECTS)('with %s', (_dialect, experimental) => {
  const run = (body, scope) => compile(experimental, body, scope);
  /** A decorator, in this dialect, that replaces a method with what `change` makes of it. */
  const decorator = (change) =>
    experimental
      ? (_target, _key, descriptor) => ({ ...descriptor, value: change(descriptor.value) })
      : change;
  const logged = decorator(
    (method) =>
      function (...args) {
        return method.apply(this, args);
      },
  );

  describe('a cached method', () => {
    const ROLE = Symbol('role');
    const marked = decorator((method) => Object.assign(method, { path: '/a', [ROLE]: 'admin' }));

    it.each(['@Cached() @marked', '@marked @Cached()', '@CachedAsync() @marked'])(
      'keeps its name, length and own properties under %s',
      (decorators) => {
        const { find } = run(`class Users { ${decorators} find(a, b) {} } return new Users();`, { marked });
        expect([find.name, find.length, find.path, find[ROLE]]).toEqual(['find', 2, '/a', 'admin']);
      },
    );

    const makeUsers = (decorators = '@Cached()') =>
      run(
        `class Users {
          version = 1;
          get unread() { throw new Error('a getter was run'); }
          ${decorators} find(id) { return of(id + ':' + this.version); }
          @Cached() self() { return of(this); }
        }
        return new Users();`,
        { logged },
      );

    it.each([
      ['alone', '@Cached()'],
      ['under a decorator that wraps it', '@logged @Cached()'],
      ['over a decorator that wraps it', '@Cached() @logged'],
      ['cached twice', '@Cached() @Cached()'],
    ])('is invalidated through a proxy of its instance, %s', (_order, decorators) => {
      const users = new Proxy(makeUsers(decorators), {});
      const first = valueOf(users.find('a'));
      users.version = 2;
      const second = valueOf(users.find('a'));
      cacheOf(users, 'find').invalidate(['a']);
      expect([first, second, valueOf(users.find('a'))]).toEqual(['a:1', 'a:1', 'a:2']);
    });

    it('keeps apart proxies that answer differently', () => {
      const users = makeUsers();
      const as = (version) =>
        new Proxy(users, { get: (target, key) => (key === 'version' ? version : target[key]) });
      expect([valueOf(as('x').find('a')), valueOf(as('y').find('a'))]).toEqual(['a:x', 'a:y']);
    });

    it('works behind a proxy that refuses unknown properties', () => {
      const get = (target, key) => (key in target ? target[key] : expect.unreachable());
      expect(valueOf(new Proxy(makeUsers(), { get }).find('a'))).toBe('a:1');
    });

    it("has one cache for an instance and Vue's proxy of it, and runs on whichever was called", () => {
      const users = makeUsers();
      const proxy = reactive(users);
      record(proxy.find('a'));
      users.version = 2;
      const shared = valueOf(users.find('a'));
      cacheOf(users, 'find').invalidateAll();
      expect([shared, valueOf(proxy.find('a'))]).toEqual(['a:1', 'a:2']);
      expect(valueOf(proxy.self())).toBe(proxy);
    });

    it('works on a frozen instance', () => {
      const users = Object.freeze(makeUsers());
      expect([valueOf(users.find('a')), cacheOf(users, 'find').size]).toEqual(['a:1', 1]);
    });

    it('has, if static, a cache for each class that inherits it', () => {
      const [Base, Derived] = run(`
        class Base { @Cached() static all() { return of(this.name); } }
        return [Base, class Derived extends Base {}];`);
      expect([valueOf(Base.all()), valueOf(Derived.all())]).toEqual(['Base', 'Derived']);
      cacheOf(Derived, 'all').clear();
      expect([cacheOf(Base, 'all').size, cacheOf(Derived, 'all').size]).toEqual([1, 0]);
    });
  });

  describe('an override of a cached method', () => {
    useVirtualTime();
    const makeUsers = (origin, baseOptions = {}) =>
      run(
        `class Base {
          @Cached(baseOptions) find(path) { return origin(path); }
        }
        class Middle extends Base {
          @Cached() find(path) { return super.find('/api' + path); }
        }
        class Users extends Middle {
          @Cached({ tags: () => ['users'] }) find(id) { return super.find('/users/' + id); }
        }
        return { users: new Users(), base: new Base() };`,
        { origin, baseOptions },
      );

    it.each([
      ['invalidate', (cache) => cache.invalidate([1])],
      ['invalidateAll', (cache) => cache.invalidateAll()],
      ['invalidateTags', (cache) => cache.invalidateTags('users')],
      ['invalidateWhere', (cache) => cache.invalidateWhere((value) => value === 'old')],
      ['delete', (cache) => cache.delete([1])],
      ['clear', (cache) => cache.clear()],
      ['refresh', (cache) => cache.refresh([1]).subscribe()],
      ['a transaction', (cache) => cache.transaction((tx) => tx.delete([1]))],
    ])('gets no old value from super after %s', (_way, change) => {
      for (const takenEarly of [false, true]) {
        let value = 'old';
        const { users } = makeUsers(() => of(value));
        const early = takenEarly && cacheOf(users, 'find');
        expect(valueOf(users.find(1))).toBe('old');
        value = 'new';
        expect(valueOf(users.find(1))).toBe('old');
        change(early || cacheOf(users, 'find'));
        expect(valueOf(users.find(1))).toBe('new');
      }
    });

    it('does not join a load of super that began before the invalidation', () => {
      const loads = [];
      const { users } = makeUsers(() => loads[loads.push(new Subject()) - 1]);
      const cache = cacheOf(users, 'find');
      const before = record(users.find(1));
      cache.invalidate([1]);
      const after = record(users.find(1));
      loads.forEach((load, i) => (load.next(i), load.complete()));
      expect([before, after]).toEqual([
        [0, DONE],
        [1, DONE],
      ]);
    });

    it('leaves super its time limit', () => {
      const { users } = makeUsers(() => NEVER, { loadTimeout: 5 });
      cacheOf(users, 'find');
      const seen = record(users.find(1));
      tick(5);
      expect(seen).toEqual([{ error: expect.any(LoadTimeoutError) }]);
    });

    it('leaves an instance of the base class caching', () => {
      let loads = 0;
      const { users, base } = makeUsers(() => of(++loads));
      cacheOf(users, 'find').clear();
      expect([valueOf(base.find('/')), valueOf(base.find('/'))]).toEqual([1, 1]);
    });

    it("shares super's results until cacheOf is used", () => {
      const users = run(`
        class Base { loads = 0; @Cached() find() { return of(++this.loads); } }
        class Users extends Base { @Cached() find(id) { return super.find(); } }
        return new Users();`);
      expect([valueOf(users.find(1)), valueOf(users.find(2))]).toEqual([1, 1]);
    });

    it("is what cacheOf gives the base class's constructor", () => {
      const users = run(`
        class Base { cache = cacheOf(this, 'find'); @Cached() find() { return of(1); } }
        class Users extends Base { @Cached() find() { return super.find(); } }
        return new Users();`);
      expect(users.cache).toBe(cacheOf(users, 'find'));
    });
  });

  describe('@CachedAsync', () => {
    const makeUsers = (origin) =>
      run('class Users { @CachedAsync() find(id) { return origin(id); } } return new Users();', { origin });

    it('returns promises that share one run, which starts at the call', async () => {
      let runs = 0;
      const users = makeUsers(async (id) => `${id}:${++runs}`);
      const calls = [users.find('a'), users.find('a')];
      expect([calls[0] instanceof Promise, runs]).toEqual([true, 1]);
      expect([...(await Promise.all(calls)), await users.find('a')]).toEqual(['a:1', 'a:1', 'a:1']);
      cacheOf(users, 'find').invalidate(['a']);
      expect([await users.find('a'), await firstValueFrom(cacheOf(users, 'find').get(['a']))]).toEqual([
        'a:2',
        'a:2',
      ]);
    });

    it('stores undefined, but no rejection', async () => {
      let runs = 0;
      const users = makeUsers(async () => (++runs === 1 ? Promise.reject(boom) : undefined));
      await expect(users.find('a')).rejects.toBe(boom);
      expect([await users.find('a'), await users.find('a'), runs]).toEqual([undefined, undefined, 2]);
    });

    it('rejects, and never throws, on a misuse', async () => {
      const users = makeUsers(() => of(1));
      const { find } = users;
      await expect(users.find('a')).rejects.toThrow('method "find" returned an Observable. Use @Cached');
      await expect(users.find(() => {})).rejects.toThrow('key[0] is a function');
      await expect(find('a')).rejects.toThrow('the @CachedAsync method "find" was called without its object');
    });

    it('gets no old value from a super method that it calls after an await', async () => {
      const users = run(`
        class Base { version = 1; @CachedAsync() async find() { return this.version; } }
        class Users extends Base { @CachedAsync() async find(id) { await 0; return super.find(); } }
        return new Users();`);
      await users.find(1);
      users.version = 2;
      cacheOf(users, 'find').invalidate([1]);
      expect(await users.find(1)).toBe(2);
    });
  });

  it.each([
    ['@Cached() class A {}', '@Cached is for methods, not for a class'],
    ['class A { @CachedAsync() find = async () => 1 }', '@CachedAsync is for methods, and "find" is none'],
    ['class A { @Cached() accessor x = 1 }', '@Cached is for methods, and "x" is none'],
    ['class A { @CachedAsync find() {} }', 'write @CachedAsync() with its parentheses'],
    ['class A { @Cached({ name: "" }) find() {} }', 'option "name" must be a string that is not empty'],
    ['cacheOf(undefined, "find")', '"find" is not a @Cached method of this object'],
  ])('refuses %s', (body, error) => expect(() => run(body)).toThrow(error));
});

it('refuses @Cached on a parameter', () => {
  expect(() => compile(true, 'class A { find(@Cached() id) {} }')).toThrow('not for a parameter');
});
