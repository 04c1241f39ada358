import { NEVER, of } from 'rxjs';
import { Cached, CachedAsync, cacheOf, memoize, memoizeWeak } from 'rxjs-observable-cache';
import { describe, expect, it, onTestFinished } from 'vitest';
import { DONE, record } from '../support';
import { decorate } from './methods';

function makeUsers(decorator, find) {
  class Users {
    find() {
      return find();
    }
  }
  return decorate(Users, 'find', decorator);
}

describe('a wrapper', () => {
  it('does not take over the prototype, arguments and caller of a function outside strict mode', () => {
    const sloppy = new Function('request', 'return request.user;');
    expect(Reflect.ownKeys(memoizeWeak(sloppy)).sort()).toEqual(['length', 'name']);
  });

  it('needs no reflect-metadata', () => {
    const loaded = Object.getOwnPropertyDescriptor(Reflect, 'getMetadataKeys');
    if (loaded) onTestFinished(() => void Object.defineProperty(Reflect, 'getMetadataKeys', loaded));
    delete Reflect.getMetadataKeys;
    expect(record(memoize((id) => id)('a'))).toEqual(['a', DONE]);
  });
});

describe('@Cached on a class under experimentalDecorators', () => {
  it('points to memoize', () => {
    expect(() => Cached()(class {})).toThrow(
      new TypeError(
        'ObservableCache: @Cached is for methods, not for a class. To cache a function, use memoize.',
      ),
    );
  });

  it('asks for its parentheses if it has none', () => {
    expect(() => Cached(class {})).toThrow(
      new TypeError('ObservableCache: write @Cached() with its parentheses.'),
    );
  });
});

it('a call of a @CachedAsync method gives undefined if its cache is disposed of meanwhile', async () => {
  const Users = makeUsers(CachedAsync(), () => new Promise(() => {}));
  const users = new Users();
  const call = users.find();
  cacheOf(users, 'find').dispose();
  await expect(call).resolves.toBeUndefined();
});

describe("a proxy that answers for any property is not taken for Vue's", () => {
  const withFallback = (instance, fallback) =>
    new Proxy(instance, { get: (target, key, proxy) => (key in target ? target[key] : fallback(proxy)) });

  it.each([
    ['with itself', (proxy) => proxy],
    ['with one object for all instances', () => NEVER],
  ])('if it answers %s', (_answer, fallback) => {
    let loads = 0;
    const Users = makeUsers(Cached(), () => of(++loads));
    const [a, b] = [new Users(), new Users()].map((users) => withFallback(users, fallback));
    expect([a, b, a].map((users) => record(users.find())[0])).toEqual([1, 2, 1]);
  });
});
