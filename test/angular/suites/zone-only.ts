import { NgZone } from '@angular/core';
import { fakeAsync, TestBed, tick } from '@angular/core/testing';
import { interval, Subject, timer } from 'rxjs';
import { cacheResource, injectCache } from 'rxjs-observable-cache/angular';
import { describe, expect, it } from 'vitest';
import { slowTier } from '../support/slow-tier';
import { configure, inContext, ManualScheduler, render, settlesStable, stable } from '../support/test-bed';

declare const Zone: {
  ProxyZoneSpec: new () => object;
  current: { fork(spec: object): { run(body: () => void): void } };
};

/** Without `flush`, a timer that is left in the queue fails the test. */
const inFakeAsync = (body: () => void) => () =>
  Zone.current.fork(new Zone.ProxyZoneSpec()).run(fakeAsync(() => (configure(), body()), { flush: false }));

describe('with zone.js', () => {
  it('a reload on a timer updates a view that uses no signal or pipe', async () => {
    configure();
    const scheduler = new ManualScheduler();
    let loads = 0;
    const cache = inContext(() =>
      injectCache({ load: () => ++loads, refreshAfterWrite: 300_000, scheduler }),
    );
    const { text } = render(
      '{{ value }}',
      class {
        value = 0;
        watching = cache.watch('k').subscribe((value) => (this.value = value));
      },
    );
    scheduler.advance(300_000);
    await stable();
    expect(text()).toBe('2');
  });

  it('what a timer causes runs in the zone', () => {
    configure();
    const scheduler = new ManualScheduler();
    const load = () => NgZone.isInAngularZone();
    const cache = inContext(() => injectCache({ load, refreshAfterWrite: 10, scheduler }));
    cache.watch('k').subscribe();
    scheduler.advance(10);
    expect(cache.peek('k')).toBe(true);
  });

  it('a subscriber hears in the zone if it subscribed there', () => {
    configure();
    const source = new Subject<string>();
    const cache = inContext(() => injectCache({ mode: 'live', load: () => source }));
    const heard: boolean[] = [];
    const listen = () => cache.watch('k').subscribe(() => heard.push(NgZone.isInAngularZone()));
    TestBed.inject(NgZone).run(listen);
    listen();
    source.next('v');
    expect(heard).toEqual([true, false]);
  });

  it('a live source that polls does not keep the application unstable', async () => {
    configure();
    const cache = inContext(() => injectCache({ mode: 'live', load: () => interval(300_000) })).set('k', 0);
    TestBed.inject(NgZone).run(() => cache.watch('k').subscribe());
    expect(await settlesStable()).toBe(true);
  });

  it('a tier works outside the zone, where its retries in an outage keep nothing unstable', () => {
    configure();
    const inZone: boolean[] = [];
    const { tier } = slowTier(() => inZone.push(NgZone.isInAngularZone()));
    TestBed.inject(NgZone).run(() =>
      inContext(() => injectCache({ tier }))
        .set('a', 1)
        .get('b')
        .subscribe(),
    );
    expect(inZone).toEqual([false, false, false]);
  });

  it(
    'a fakeAsync test that loads a key leaves no timer, and tick expires the entry',
    inFakeAsync(() => {
      const cache = inContext(() =>
        injectCache({ load: () => timer(10), expireAfterWrite: 300_000, loadTimeout: 1000 }),
      );
      cache.get('k').subscribe();
      tick(10 + 299_999);
      expect(cache.has('k')).toBe(true);
      tick(1);
      expect(cache.has('k')).toBe(false);
      cache.get('left stored').subscribe();
      tick(10);
    }),
  );

  it(
    'tick reloads a key that a component shows, whose timer goes with the component',
    inFakeAsync(() => {
      let loads = 0;
      const cache = inContext(() => injectCache({ load: () => ++loads, expireAfterWrite: 300_000 }));
      const { fixture, text } = render(
        '{{ count.value() }}',
        class {
          count = cacheResource(cache, () => 'k');
        },
      );
      tick(300_000);
      expect(text()).toBe('2');
      fixture.destroy();
      tick();
    }),
  );
});
