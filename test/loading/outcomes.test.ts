import { NEVER, Observable, Subject } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import { updates } from 'rxjs-observable-cache/operators';
import { describe, expect, it, vi } from 'vitest';
import { manualCache } from '../manual-cache';
import { boom, DONE, explode, manualLoader, record, statesOf, useVirtualTime } from '../support';

useVirtualTime();

const ofType = (events, wanted) => events.filter(({ type }) => type === wanted);

describe('a load that a write has cancelled', () => {
  const writeAnd = (cache, finish) => (key) => {
    cache.set(key, 'written');
    return finish();
  };

  it('does not have its result weighed', () => {
    const weigh = vi.fn(() => 1);
    const cache = new ObservableCache({ weigh });
    const load = writeAnd(cache, () => 'loaded');
    record(cache.get('k', load));
    expect(weigh.mock.calls).toEqual([['written', 'k']]);
  });

  it('does not count as a failure if it throws', () => {
    const cache = new ObservableCache();
    expect(record(cache.get('k', writeAnd(cache, explode)))).toEqual(['written', DONE]);
    expect(cache.stats().loadFailures).toBe(0);
  });

  it('is not reported as loaded, even if the write came while its result was weighed', () => {
    const weigh = (value, key) => {
      if (value === 'loaded') cache.set(key, 'written');
      return 1;
    };
    const cache = new ObservableCache({ load: () => 'loaded', weigh });
    const events = record(cache.events$);
    record(cache.get('k'));
    expect(ofType(events, 'load')).toEqual([]);
  });
});

describe('a load that finds nothing', () => {
  it('has ended, and so its signal is not aborted', () => {
    const { cache, loads } = manualCache();
    record(cache.get('k'));
    loads[0].complete();
    expect(loads[0].context.signal.aborted).toBe(false);
  });

  it('does not answer the next reader if the key was revalidated meanwhile', () => {
    const { cache, loads } = manualCache({ expireAbsentAfter: 1000 });
    record(cache.get('k'));
    cache.revalidate({ key: 'k' });
    loads[0].complete();
    expect(record(cache.get('k', () => 'found'))).toEqual(['found', DONE]);
  });

  it.each([
    ['is under way', () => {}],
    ['has succeeded meanwhile', (request) => request.complete()],
  ])('gets no optimistic value from a write that %s', (_state, advance) => {
    const { cache, loads } = manualCache();
    const optimistic = vi.fn(() => 'edited');
    const request = new Subject();
    record(request.pipe(updates(cache.set('k', 'old'), { key: 'k' }, { optimistic })));
    cache.invalidate('k');
    const seen = record(cache.get('k'));
    advance(request);
    loads[0].complete();
    expect(seen).toEqual([DONE]);
    expect(optimistic.mock.calls).toEqual([['old', 'k']]);
  });
});

it("under an optimistic layer, get is given the edit and refresh the loader's own result", () => {
  const { cache, loads } = manualCache();
  record(NEVER.pipe(updates(cache, { key: 'k' }, { optimistic: (value) => `${value}, edited` })));
  const [refreshed, got] = [record(cache.refresh('k')), record(cache.get('k'))];
  loads[0].resolve('loaded');
  expect([refreshed[0], got[0]]).toEqual(['loaded', 'loaded, edited']);
});

it('a deleted key is not reloaded for its watcher when the load from before turns out invalidated', () => {
  const { cache, loads } = manualCache({ tags: () => ['t'] });
  const states = statesOf(cache, 'k');
  record(cache.get('k'));
  cache.delete('k');
  cache.invalidateTags('t');
  loads[0].resolve('old');
  expect([states, loads.length]).toEqual([['loading', 'absent'], 1]);
});

describe('refreshBackoff as a function', () => {
  it('is not asked about a key with neither a value nor a watcher', () => {
    const refreshBackoff = vi.fn(() => 1);
    record(new ObservableCache({ load: explode, refreshBackoff }).get('k'));
    expect(refreshBackoff).not.toHaveBeenCalled();
  });

  it('is not asked about a load that a removal has overtaken', () => {
    const refreshBackoff = vi.fn(() => 1);
    const { cache, loads } = manualCache({ refreshBackoff });
    record(cache.get('k'));
    cache.delete('k');
    cache.set('k', 1);
    loads[0].reject(boom);
    expect(refreshBackoff).not.toHaveBeenCalled();
  });

  it('may write a fallback, which the failure then leaves alone', () => {
    const refreshBackoff = (_error, _failures, key) => {
      cache.set(key, 'fallback');
      return 1;
    };
    const { cache, loads } = manualCache({ refreshBackoff });
    const states = statesOf(cache, 'k');
    loads[0].reject(boom);
    expect([states, vi.getTimerCount()]).toEqual([['loading', 'ready fallback'], 0]);
  });
});

describe('with a keyOf that cannot restore a key', () => {
  const keyOf = ({ id }) => id;

  it('the result of a loader that changes its own key is delivered and reported, but not stored', () => {
    const { load, loads } = manualLoader();
    const changeAndLoad = (key) => load(Object.assign(key, { id: 2 }));
    const cache = new ObservableCache({ load: changeAndLoad, keyOf });
    const events = record(cache.events$);
    const key = { id: 1 };
    const seen = record(cache.get(key));
    loads[0].resolve('loaded');
    expect([seen, cache.size]).toEqual([['loaded', DONE], 0]);
    expect(ofType(events, 'load')[0].key).toBe(key);
  });

  it('a key that was changed in the queue is reported as a failed first load', () => {
    const { cache, loads } = manualCache({ keyOf, maxConcurrentLoads: 1 });
    const events = record(cache.events$);
    const key = { id: 2 };
    record(cache.getMany([{ id: 1 }, key]));
    key.id = 3;
    loads[0].resolve('loaded');
    expect(ofType(events, 'load-error')).toMatchObject([{ refresh: false, duration: 0 }]);
  });
});

describe('a source that closes without a result', () => {
  const error = new RangeError(
    'ObservableCache: a source closed without a result, as when the maximum call stack size is exceeded.',
  );

  it('fails its waiter at once if it does so as it is subscribed', () => {
    const load = () => new Observable((subscriber) => subscriber.unsubscribe());
    expect(record(new ObservableCache({ load }).get('k'))).toEqual([{ error }]);
  });

  it('fails its waiter when the next reader comes, who gets a new load', () => {
    const cache = new ObservableCache();
    let source;
    const first = record(cache.get('k', () => new Observable((subscriber) => void (source = subscriber))));
    source.unsubscribe();
    expect(record(cache.get('k', () => 'new'))).toEqual(['new', DONE]);
    expect(first).toEqual([{ error }]);
  });
});
