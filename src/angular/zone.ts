import { NgZone, untracked } from '@angular/core';
import {
  isObservable,
  type MonoTypeOperatorFunction,
  Observable,
  type SchedulerAction,
  type SchedulerLike,
  Subject,
  Subscription,
  takeUntil,
} from 'rxjs';
import type { Tier } from '../index';

/**
 * A scheduler that waits outside Angular's zone, so that its timers keep nothing unstable, and works inside
 * it, so that the view follows. On the server it drops the expiry timer, and keeps a load's timeout.
 */
export function zoneScheduler(base: SchedulerLike, zone: NgZone, isServer: boolean): SchedulerLike {
  return {
    now: () => base.now(),
    schedule<T>(work: (this: SchedulerAction<T>, state: T) => void, delay?: number, state?: T): Subscription {
      if (isServer && state === 'expiry') return new Subscription();
      // Work that schedules itself again does so from inside the zone, and has to leave it again.
      const action: SchedulerAction<T> = Object.assign(new Subscription(), {
        schedule(state?: T, delay = 0): Subscription {
          const run = (): void => zone.run(() => work.call(action, state as T));
          action.add(zone.runOutsideAngular(() => base.schedule(run, delay, state)));
          return action;
        },
      });
      return action.schedule(state, delay);
    },
  };
}

/**
 * Shields a subscriber from whoever causes its news. If it subscribed in Angular's zone it hears there, and
 * it may write signals even when the cause is a read in a template or a `computed`.
 */
export function inSubscribersContext<T>(zone: NgZone): MonoTypeOperatorFunction<T> {
  return (source) =>
    new Observable((subscriber) => {
      const inZone = NgZone.isInAngularZone();
      const tell = (news: () => void): void =>
        untracked(inZone && !NgZone.isInAngularZone() ? () => zone.run(news) : news);
      // A returned teardown would come too late for a subscriber that leaves at a synchronous emission.
      const left = new Subject<void>();
      subscriber.add(() => untracked(() => left.next()));
      untracked(() =>
        source.pipe(takeUntil(left)).subscribe({
          next: (value) => tell(() => subscriber.next(value)),
          error: (error) => tell(() => subscriber.error(error)),
          complete: () => tell(() => subscriber.complete()),
        }),
      );
    });
}

/**
 * Puts change detection off until the present call has ended. With zone.js, telling a subscriber from outside the zone
 * would run it at once, and so in the middle of any `computed` that caused the news. A pending microtask prevents that.
 */
export function postponeChangeDetection(zone: NgZone): void {
  if (!NgZone.isInAngularZone()) zone.run(() => void Promise.resolve().then(() => {}));
}

/** Subscribes outside Angular's zone, where a source that polls for ever keeps nothing unstable. */
export function outsideZone<T>(zone: NgZone): MonoTypeOperatorFunction<T> {
  return (source) =>
    new Observable((subscriber) => zone.runOutsideAngular(() => source.subscribe(subscriber)));
}

/** Listens outside Angular's zone, since a notifier may be a timer that never ends, and acts inside it. */
export function notifierOutsideZone(notifier: Observable<unknown>, zone: NgZone): Observable<unknown> {
  return new Observable((subscriber) =>
    untracked(() =>
      notifier.pipe(outsideZone(zone)).subscribe({
        next: (event) => zone.run(() => untracked(() => subscriber.next(event))),
        error: (error) => subscriber.error(error),
      }),
    ),
  );
}

/**
 * Has a tier do everything outside Angular's zone. In an outage it retries for as long as it takes, which
 * must not hold up a server render. What `attach` returns is opaque here, so all its methods are treated alike.
 */
export function tierOutsideZone(tier: Tier, zone: NgZone): Tier {
  const get = (link: object, name: PropertyKey): unknown => {
    const member: unknown = Reflect.get(link, name);
    if (typeof member !== 'function') return member;
    return (...args: unknown[]) => {
      const result = zone.runOutsideAngular((): unknown => Reflect.apply(member, link, args));
      return isObservable(result) ? result.pipe(outsideZone(zone)) : result;
    };
  };
  return { attach: (host) => new Proxy(zone.runOutsideAngular(() => tier.attach(host)) as object, { get }) };
}
