import { of } from 'rxjs';
import { Cached, cacheOf, memoize } from 'rxjs-observable-cache';
import ts from 'typescript';
import { describe, expect, it, vi } from 'vitest';
import { DONE, marbles, record } from '../support';

describe('memoize', () => {
  it(
    'shares and expires by the structure of the arguments',
    marbles((m) => {
      const source = m.cold('--(a|)');
      const find = memoize(() => source, { expireAfterWrite: 3 });

      m.expect(find({ a: 1, b: 2 }), '^     ').toBeObservable('--(a|)');
      m.expect(find({ b: 2, a: 1 }), '-^    ').toBeObservable('--(a|)');
      m.expect(find({ a: 1, b: 2 }), '-----^').toBeObservable('-------(a|)');
      m.expect(source).toHaveSubscriptions(['^-!', '-----^-!']);
    }),
  );

  it('shows its cache, keyed by the array of arguments', () => {
    const add = memoize(vi.fn((a, b) => a + b));
    expect([record(add(1, 2)), record(add(1, '2')), add.cache.peek([1, 2])]).toEqual([
      [3, DONE],
      ['12', DONE],
      3,
    ]);
  });

  it('takes a keyOf of its own, but no load', () => {
    const first = memoize((a, b) => b, { keyOf: ([a]) => a });
    expect([record(first(1, 2)), record(first(1, 3))]).toEqual([
      [2, DONE],
      [2, DONE],
    ]);
    expect(() => memoize(String, { load: String })).toThrow('unknown option "load"');
    expect(() => memoize({})).toThrow('the function to memoize must be a function');
  });
});

describe.each([
  ['standard decorators', false],
  ['experimentalDecorators', true],
])('@Cached with %s', (_dialect, experimentalDecorators) => {
  const compile = (source) => {
    const { outputText } = ts.transpileModule(source, {
      compilerOptions: { target: 'es2022', experimentalDecorators },
    });
    return new Function('Cached', 'of', `${outputText}; return Subject;`)(Cached, of);
  };
  const Users = compile(`class Subject {
    calls = 0;
    @Cached({ maxSize: 5 }) find(id) { return of(id + ':' + ++this.calls); }
    @Cached() other() { return of('other'); }
    @Cached() static all() { return of(this.name); }
    plain() {}
  }`);

  it('keeps one cache for each instance and method', () => {
    const [a, b] = [new Users(), new (class extends Users {})()];
    const values = [a.find('x'), a.find('x'), a.find('y'), b.find('y'), a.other()].map(
      (stream) => record(stream)[0],
    );
    expect(values).toEqual(['x:1', 'x:1', 'y:2', 'y:1', 'other']);
    expect([cacheOf(a, 'find').size, cacheOf(b, 'find').size, cacheOf(a, 'other').size]).toEqual([2, 1, 1]);
  });

  it('shows the cache before the first call, and of a static method', () => {
    const users = new Users();
    expect(cacheOf(users, 'find').set(['x'], 'seeded').capacity).toBe(5);
    expect([record(users.find('x'))[0], record(Users.all())[0], cacheOf(Users, 'all').size]).toEqual([
      'seeded',
      'Subject',
      1,
    ]);
  });

  it('says what is wrong with a misuse', () => {
    const { find } = new Users();
    expect(() => find('x')).toThrow('the @Cached method "find" was called without its object');
    expect(() => cacheOf(new Users(), 'plain')).toThrow('"plain" is not a @Cached method of this object');
    expect(() => compile('class Subject { @Cached() field = 1 }')).toThrow(
      '@Cached is for methods, and "field" is none',
    );
    expect(() => compile('class Subject { @Cached() get x() {} }')).toThrow(
      '@Cached is for methods, and "x" is none',
    );
    expect(() => compile('class Subject { @Cached x() {} }')).toThrow('write @Cached() with its parentheses');
    expect(() => compile('class Subject { @Cached({ maxAge: 1 }) x() {} }')).toThrow('Use expireAfterWrite');
  });
});

it('refuses a key that is not an array of arguments, instead of missing it', () => {
  expect(() => memoize((id) => id).cache.invalidate('a')).toThrow('is the array of its arguments; got "a"');
});

it('refuses conflicting options before the first call', () => {
  expect(() => Cached({ maxWeight: 5 })).toThrow('needs "weigh"');
});

it('shares one cache among objects if a function only speaks of this, in a string or a comment', () => {
  // The source is made at run time, since the compiler drops comments.
  const find = new Function(
    'id',
    "if (!id) throw new Error('this id is empty');\n // this is slow\n return id;",
  );
  const memoized = memoize(find);
  for (const holder of [{ memoized }, { memoized }]) record(holder.memoized('a'));
  expect(memoized.cache.stats()).toMatchObject({ loads: 1, hits: 1 });
});
