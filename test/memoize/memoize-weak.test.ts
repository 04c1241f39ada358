import { setImmediate } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { Subject, throwError } from 'rxjs';
import { memoizeWeak } from 'rxjs-observable-cache';
import { expireAfterWrite } from 'rxjs-observable-cache/operators';
import { describe, expect, it } from 'vitest';
import { boom, DONE, marbles, record } from '../support';

setFlagsFromString('--expose-gc');
const gc = runInNewContext('gc');

async function collect() {
  // A WeakRef holds its target until the present turn has ended.
  await setImmediate();
  gc();
}

/** Gives `use` an object that nothing else holds. */
const lend = (use) => ((object) => (use(object), new WeakRef(object)))({});

describe('memoizeWeak', () => {
  it(
    'shares a load for each object, and expires its result',
    marbles((m) => {
      const source = m.cold('--(a|)');
      const [first, second] = [{}, {}];
      const find = memoizeWeak(() => source, { expireAfterWrite: 3 });

      m.expect(find(first), ' ^     ').toBeObservable('--(a|)');
      m.expect(find(first), ' -^    ').toBeObservable('--(a|)');
      m.expect(find(second), '-^    ').toBeObservable('---(a|)');
      m.expect(find(first), ' ---^  ').toBeObservable('---(a|)');
      m.expect(find(first), ' -----^').toBeObservable('-------(a|)');
      m.expect(source).toHaveSubscriptions(['^-!', '-^-!', '-----^-!']);
    }),
  );

  it('calls the function on subscription, and again after a failure', () => {
    let runs = 0;
    const result = memoizeWeak(() => (++runs === 1 ? throwError(() => boom) : [runs]))({});
    expect(runs).toBe(0);
    expect([record(result), record(result), record(result)]).toEqual([
      [{ error: boom }],
      [[2], DONE],
      [[2], DONE],
    ]);
  });

  it("stays shared behind a caller's own cache operator", () => {
    let runs = 0;
    const next = memoizeWeak(() => ++runs);
    const object = {};
    expect([record(next(object))[0], record(next(object).pipe(expireAfterWrite(5)))[0]]).toEqual([1, 1]);
  });

  it('says what is wrong with a misuse', () => {
    expect(record(memoizeWeak(String)('a'))[0].error.message).toContain('must be an object; got "a"');
    expect(() => memoizeWeak({})).toThrow('the function to memoize must be a function');
    expect(() => memoizeWeak(String, { maxSize: 1 })).toThrow('unknown option "maxSize"');
    expect(() => memoizeWeak(String, { linger: -1 })).toThrow('option "linger"');
  });
});

describe.each([
  ['no options', {}],
  ['time options', { expireAfterWrite: 1e6, refreshAfterWrite: 1e5, linger: 1e6, loadTimeout: 1e6 }],
])('the garbage collector, with %s,', (_name, options) => {
  it('leaves the result of an object that is alive', async () => {
    const describeIt = memoizeWeak((object) => ({ object }), options);
    const object = {};
    const result = new WeakRef(record(describeIt(object))[0]);
    await collect();
    expect(record(describeIt(object))[0]).toBe(result.deref());
  });

  it('takes an object, and a result that refers to it', async () => {
    const describeIt = memoizeWeak((object) => ({ object }), options);
    let result;
    const object = lend((lent) => (result = new WeakRef(record(describeIt(lent))[0])));
    await collect();
    expect([object.deref(), result.deref()]).toEqual([undefined, undefined]);
    expect(record(describeIt({}))).toHaveLength(2);
  });

  it('takes an object whose load is in flight, and the subscriber still gets the result', async () => {
    const source = new Subject();
    const find = memoizeWeak(() => source, options);
    let seen;
    const object = lend((lent) => (seen = record(find(lent))));
    await collect();
    expect(object.deref()).toBeUndefined();
    source.next('late');
    source.complete();
    expect(seen).toEqual(['late', DONE]);
  });

  it('leaves an object for as long as its Observable may be subscribed to', async () => {
    const isThere = memoizeWeak((object) => object !== undefined, options);
    let result;
    lend((lent) => (result = isThere(lent)));
    await collect();
    expect(record(result)).toEqual([true, DONE]);
  });
});
