import { of } from 'rxjs';
import { Cached, cacheOf, memoize } from 'rxjs-observable-cache';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { emptyTier } from '../empty-tier';
import { collectGarbage } from '../garbage';
import { record } from '../support';
import { decorate } from './methods';

/** An empty tier that logs how its caches connect. */
const loggingTier = (log) => emptyTier({ close: async () => log.push('close') }, () => log.push('attach'));

describe("a memoized function's connection to its tier", () => {
  it('is closed with its cache', () => {
    const log = [];
    memoize(String, { tier: loggingTier(log) }).cache.dispose();
    expect(log).toEqual(['attach', 'close']);
  });

  it('is never made if its clash with another is known from the start', async () => {
    const log = [];
    const tier = loggingTier(log);
    memoize(String, { tier });
    await memoize(Number, { tier }).cache.close();
    expect(log).toEqual(['attach']);
  });

  it('tells the tier for how long the cache is watched', () => {
    const setObserved = vi.fn();
    const { cache } = memoize(String, { tier: emptyTier({ setObserved }) });
    const watcher = record(cache.watch([1]));
    expect(setObserved).toHaveBeenLastCalledWith(true);
    watcher.stop();
    expect(setObserved).toHaveBeenLastCalledWith(false);
  });

  it('works with a tier that does not care whether it is', () => {
    expect(record(memoize(String, { tier: emptyTier() }).cache.watch([1]))).toEqual(['1']);
  });
});

describe('the instances of a cached method with a tier', () => {
  function setUp() {
    const tier = emptyTier();
    class Users {
      find() {
        return of('user');
      }
    }
    decorate(Users, 'find', Cached({ tier }));
    const makeCaches = (length) => Array.from({ length }, () => cacheOf(new Users(), 'find').set([], 'user'));
    return { makeCaches, defineClash: () => memoize(String, { tier }) };
  }

  /** Until the test ends, notes every weak reference that is made, and counts how often they are followed. */
  function trackWeakRefs() {
    const Native = WeakRef;
    const tracked = { made: [], followed: 0 };
    class Tracked extends Native {
      constructor(target) {
        super(target);
        tracked.made.push(new Native(this));
      }

      deref() {
        tracked.followed++;
        return super.deref();
      }
    }
    vi.stubGlobal('WeakRef', Tracked);
    onTestFinished(() => void vi.unstubAllGlobals());
    return tracked;
  }

  it('all forget their values at a clash, however many they are', () => {
    const { makeCaches, defineClash } = setUp();
    const caches = makeCaches(70);
    defineClash();
    expect(caches.filter((cache) => cache.size > 0).length).toBe(0);
  });

  it('are collected, and those that remain still forget their values at a clash', async () => {
    const { makeCaches, defineClash } = setUp();
    const dropped = new WeakRef(makeCaches(1)[0]);
    const [kept] = makeCaches(1);
    await collectGarbage();
    defineClash();
    expect([dropped.deref(), kept.size]).toEqual([undefined, 0]);
  });

  it('leave nothing behind once they are collected and others have come', async () => {
    const { made } = trackWeakRefs();
    const { makeCaches } = setUp();
    makeCaches(50);
    const ofDropped = [...made];
    await collectGarbage();
    makeCaches(50);
    await collectGarbage();
    expect([ofDropped.length, ofDropped.filter((reference) => reference.deref()).length]).toEqual([50, 0]);
  });

  it('are each looked at only a few times, however many follow', () => {
    const tracked = trackWeakRefs();
    setUp().makeCaches(200);
    expect(tracked.followed).toBeLessThan(2 * 200);
  });
});
