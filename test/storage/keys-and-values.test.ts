import { ObservableCache, structuralKey } from 'rxjs-observable-cache';
import { describe, expect, it } from 'vitest';
import { boom, DONE, evictionsOf, explode, manualLoader, record } from '../support';

describe('keys', () => {
  it('compare as in Map', () => {
    const object = {};
    const cache = new ObservableCache().setAll([
      [1, 'number'],
      ['1', 'string'],
      [NaN, 'nan'],
      [0, 'zero'],
      [object, 'object'],
    ]);
    expect([1, '1', NaN, -0, object, {}].map((key) => cache.peek(key))).toEqual([
      'number',
      'string',
      'nan',
      'zero',
      'object',
      undefined,
    ]);
  });

  it('go through keyOf, while loaders and events get the original', () => {
    const cache = new ObservableCache({ keyOf: structuralKey, load: (key) => key.id });
    const evictions = record(cache.evictions$);
    const key = { id: 1 };
    expect([record(cache.get(key)), cache.has({ id: 1 }), [...cache.keys()][0] === key]).toEqual([
      [1, DONE],
      true,
      true,
    ]);
    cache.clear();
    expect(evictions[0].key).toBe(key);
  });
});

describe('snapshots', () => {
  it('can be iterated while the cache changes', () => {
    const cache = new ObservableCache().set('a', 1).set('b', 2);
    const iterators = [cache.keys(), cache.values(), cache.entries(), cache[Symbol.iterator]()];
    cache.clear();
    expect(iterators.map((iterator) => [...iterator])).toEqual([
      ['a', 'b'],
      [1, 2],
      [
        ['a', 1],
        ['b', 2],
      ],
      [
        ['a', 1],
        ['b', 2],
      ],
    ]);
  });

  it('hasValue compares by Object.is', () => {
    const cache = new ObservableCache().set('a', NaN).set('b', {});
    expect([NaN, {}, undefined].map((value) => cache.hasValue(value))).toEqual([true, false, false]);
  });
});

describe('clone', () => {
  it('is off by default: readers share the stored object', () => {
    const value = {};
    expect(record(new ObservableCache().set('k', value).get('k'))[0]).toBe(value);
  });

  it('keeps what one reader changes from all others', () => {
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({ load, clone: structuredClone });
    const seen = [];
    const spoil = (value) => void (value && seen.push(value.n++));
    for (const stream of [cache.get('k'), cache.get('k'), cache.watch('k')]) stream.subscribe(spoil);
    cache.watchState('k').subscribe(({ value }) => spoil(value));
    loads[0].resolve({ n: 0 });
    cache.get('k').subscribe(spoil);
    cache.getMany(['k']).subscribe((found) => spoil(found.get('k')));
    const fresh = (value) => (spoil(value), { n: 0 });
    cache.refresh('k', (_key, { previous }) => fresh(previous)).subscribe(spoil);
    cache.mutate('k', fresh).subscribe(spoil);
    [cache.compute('k', fresh), cache.merge('k', null, fresh), cache.computeIfAbsent('k', fresh)].forEach(
      spoil,
    );
    [cache.getIfPresent('k'), cache.peek('k'), ...cache.values(), cache.hottest().get('k')].forEach(spoil);
    [cache.dump().entries[0].value, cache.transaction((tx) => tx.get('k')), cache.peek('k')].forEach(spoil);
    expect(seen).toEqual(Array(30).fill(0));
  });

  it('that throws fails the reader alone', () => {
    const cache = new ObservableCache({ load: () => 1, clone: explode });
    expect([record(cache.get('k')), cache.has('k')]).toEqual([[{ error: boom }], true]);
    expect(record(cache.watchState('k'))).toEqual([{ status: 'error', error: boom }, DONE]);
  });
});

describe('tags', () => {
  it("invalidate every entry that has one, an entry's own replacing the cache's", () => {
    const cache = new ObservableCache({ tags: (value, key) => [key, value, value] });
    const evictions = evictionsOf(
      cache
        .set('a', 'x')
        .set('b', 'x')
        .set('c', 'y')
        .set('d', 'x', { tags: ['own'] }),
    );
    cache.invalidateTags();
    cache.invalidateTags('x', 'a', 'unknown');
    expect([evictions, [...cache.keys()]]).toEqual([
      ['a=x invalidated', 'b=x invalidated'],
      ['c', 'd'],
    ]);
  });

  it('go with the value that had them', () => {
    const tags = ['t'];
    const cache = new ObservableCache().set('a', 1, { tags }).set('b', 1, { tags }).set('c', 1, { tags });
    tags[0] = 'changed';
    cache.set('a', 2).delete('b');
    cache.set('in the slot of b', 1).invalidateTags('t');
    expect([...cache.keys()]).toEqual(['a', 'in the slot of b']);
  });

  it('reach a remembered absence, which a predicate never sees', () => {
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({ load, expireAbsentAfter: Infinity });
    record(cache.get('k', undefined, { tags: ['t'] }));
    cache.invalidateWhere(() => true);
    loads[0].complete();
    cache.invalidateWhere(() => true);
    expect(record(cache.get('k'))).toEqual([DONE]);
    cache.invalidateTags('t');
    expect(record(cache.get('k'))).toEqual([]);
  });
});
