import { runInNewContext } from 'node:vm';
import { batched, ObservableCache } from 'rxjs-observable-cache';
import { describe, expect, it, vi } from 'vitest';
import { DONE, record, tick, useVirtualTime } from '../support';

useVirtualTime();

/** Asks for the keys in one batch, and gives what each caller saw. */
function ask(keys, loadMany, options) {
  const load = batched(loadMany, { window: 1, ...options });
  const seen = keys.map((key) => record(load(key)));
  tick(1);
  return seen;
}

describe('the keys of a batch', () => {
  it('hold the first of several with one identity', () => {
    const loadMany = vi.fn(() => new Map());
    ask(['Ada', 'ADA'], loadMany, { keyOf: (name) => name.toLowerCase() });
    expect(loadMany.mock.calls[0][0]).toEqual(['Ada']);
  });

  it('make no call if all were changed while they waited', () => {
    const loadMany = vi.fn();
    const key = { id: 1 };
    const seen = record(batched(loadMany, { window: 1, keyOf: ({ id }) => id })(key));
    key.id = 2;
    tick(1);
    expect(seen[0].error.message).toContain('Pass a copy, or use structuralKey as keyOf');
    expect(loadMany).not.toHaveBeenCalled();
  });
});

describe('with no keyOf, an object key', () => {
  const [ada, bob] = [{ name: 'Ada' }, { name: 'Bob' }];

  it('is found by reference, while one that the result has rebuilt fails', () => {
    const [first, second] = ask([ada, bob], () => new Map().set(ada, 1).set({ ...bob }, 2));
    expect(first).toEqual([1, DONE]);
    expect(second[0].error.message).toContain('give batched the option "keyOf"');
  });

  it.each([
    ['objects that were asked for', new Map([[ada, 1]])],
    ['primitives', new Map([['total', 0]])],
  ])('is absent from a result that holds only %s', (_what, result) => {
    expect(ask([ada, bob], () => result)[1]).toEqual([DONE]);
  });
});

describe('the result of a batch', () => {
  it.each([null, new Set([1]), { get: () => 1 }])('is refused if it is %o', (result) => {
    const [seen] = ask([1], () => result);
    expect(seen[0].error.message).toContain('the result of a batch must be a Map');
  });

  it.each([
    ['an error of another realm', runInNewContext('new Error("boom")')],
    ['a DOMException', new DOMException('boom')],
  ])("fails a key for %s under errors: 'per-key'", (_what, error) => {
    expect(ask([1], () => new Map([[1, error]]), { errors: 'per-key' })).toEqual([[{ error }]]);
  });
});

describe('getMany', () => {
  it.each([256, 257, 512])('gives all of %i keys, in their order', (length) => {
    const keys = Array.from({ length }, (_, i) => i);
    const [found] = record(new ObservableCache({ load: (key) => key }).getMany(keys));
    expect([...found.values()]).toEqual(keys);
  });

  it('loads no key after one that has failed at once', () => {
    const load = vi.fn((key) => {
      throw new Error(key);
    });
    record(new ObservableCache({ load }).getMany(['a', 'b']));
    expect(load).toHaveBeenCalledOnce();
  });
});
