import { throwError } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import { describe, expect, it, vi } from 'vitest';
import { boom, manualLoader, record } from '../support';

const byPage = ({ page }) => page;
const listed = (cache) => [...cache].map(([, value]) => value);

class Query {
  constructor(page) {
    this.page = page;
  }
}

it.each([
  [NaN, NaN],
  [0, -0],
])('a key whose identity was %o and is now %o is the same key, as in a Map', (before, after) => {
  const query = new Query(before);
  const cache = new ObservableCache({ keyOf: byPage }).set(query, 'value');
  query.page = after;
  expect(listed(cache)).toEqual(['value']);
});

describe('a key object that is used again', () => {
  it('after a change stands only for the entry that it now identifies', () => {
    const query = { page: 1 };
    const cache = new ObservableCache({ keyOf: byPage }).set(query, 'page 1');
    query.page = 2;
    cache.set(query, 'page 2');
    expect(listed(cache)).toEqual(['page 2']);
    query.page = 1;
    expect(listed(cache)).toEqual(['page 1']);
  });

  it('unchanged, by another tenant, stands for the entries of both', () => {
    let tenant = 'a';
    const query = { page: 1 };
    const cache = new ObservableCache({ keyOf: ({ page }) => tenant + page }).set(query, 'of a');
    tenant = 'b';
    cache.set(query, 'of b');
    expect(listed(cache)).toEqual(['of a', 'of b']);
  });
});

it.each([
  ['40 values is seen to be unchanged', 40, ['value']],
  ['60 values counts as changed', 60, []],
])('when keyOf reads another tenant, a key of %s', (_outcome, length, values) => {
  let tenant = 'a';
  const cache = new ObservableCache({ keyOf: (ids) => tenant + ids.join() });
  cache.set(Array(length).fill(7), 'value');
  tenant = 'b';
  expect(listed(cache)).toEqual(values);
});

it.each([
  [{ a: { id: 7 } }, { a: 1 }],
  [{ a: 0 }, { a: [] }],
  [{ a: [] }, { a: {} }],
  [
    { a: 1, b: [7] },
    { a: [7], b: 1 },
  ],
  [
    { a: { id: 7 }, b: {} },
    { a: {}, b: { id: 7 } },
  ],
])('the result for a key that changes its shape from %j to %j is not stored', (before, after) => {
  const { load, loads } = manualLoader();
  const cache = new ObservableCache({ load, keyOf: (key) => JSON.stringify(key) });
  const key = { ...before };
  record(cache.get(key));
  Object.assign(key, after);
  loads[0].resolve('for either');
  expect(cache.size).toBe(0);
});

it('refreshBackoff gets a key that cannot be had again as it is now', () => {
  const refreshBackoff = vi.fn(() => Infinity);
  const load = (key) => {
    key.page = 2;
    return throwError(() => boom);
  };
  const query = { page: 1 };
  record(new ObservableCache({ load, keyOf: byPage, refreshBackoff }).watch(query));
  expect(refreshBackoff.mock.calls[0][2]).toBe(query);
});

it("a cache restores keys by the keyOf of the package's other build", () => {
  // The ES module and CommonJS builds have only the name of this symbol in common.
  const restoreKey = Symbol.for('rxjs-observable-cache.restoreKey');
  const keyOf = Object.assign(({ page }) => page, { [restoreKey]: (page) => ({ page }) });
  const query = { page: 1 };
  const cache = new ObservableCache({ keyOf }).set(query, 'page 1');
  query.page = 2;
  expect([...cache]).toEqual([[{ page: 1 }, 'page 1']]);
});
