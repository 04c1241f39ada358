import 'reflect-metadata';
import { memoize } from 'rxjs-observable-cache';
import { describe, expect, it } from 'vitest';
import { record } from '../support';

const valueOf = (source) => record(source)[0];

describe('a memoized function', () => {
  it('keeps the name, length, own properties and metadata', () => {
    const search = Object.assign(function search(_text, _page) {}, { path: '/search' });
    Reflect.defineMetadata('role', 'admin', search);
    const memoized = memoize(Object.freeze(search));
    expect([memoized.name, memoized.length, memoized.path, Reflect.getMetadata('role', memoized)]).toEqual([
      'search',
      2,
      '/search',
      'admin',
    ]);
  });

  it('has its own cache, though the function had one', () => {
    const inner = memoize((id) => id);
    expect(memoize(inner).cache).not.toBe(inner.cache);
  });

  it('runs on its object, in a refresh too', () => {
    const counter = {
      count: 0,
      next: memoize(function () {
        return ++this.count;
      }),
    };
    const values = [counter.next(), counter.next(), counter.next.cache.refresh([])].map(valueOf);
    expect(values).toEqual([1, 1, 2]);
  });

  it("never gives one object another's result", () => {
    const { greet } = {
      greet(name) {
        return `${this.word} ${name}`;
      },
    };
    const memoized = memoize(greet);
    const [a, b] = ['hello', 'salut'].map((word) => ({ word, greet: memoized }));
    expect([a, b, a, b].map((object) => valueOf(object.greet('x')))).toEqual([
      'hello x',
      'salut x',
      'hello x',
      'salut x',
    ]);
  });

  it.each([
    [
      'an arrow function that has a this of its own',
      (state) =>
        function () {
          return () => ++this.runs;
        }.call(state),
    ],
    [
      'a bound function',
      (state) =>
        function () {
          return ++this.runs;
        }.bind(state),
    ],
    [
      'a function that ignores this',
      (state) =>
        function () {
          return ++state.runs;
        },
    ],
  ])('shares one cache among all callers of %s', (_kind, make) => {
    const next = memoize(make({ runs: 0 }));
    expect([{ next }.next(), { next }.next(), next()].map(valueOf)).toEqual([1, 1, 1]);
  });
});
