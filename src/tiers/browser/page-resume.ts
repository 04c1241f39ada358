import { asyncScheduler, defer, filter, fromEvent, map, merge, NEVER, type Observable } from 'rxjs';

/** Events this few milliseconds apart are one return to the page. */
const TOGETHER = 100;

/**
 * Emits when the page becomes visible, comes back online or returns from the back-forward cache: once for events that
 * come together. Where there is no page, as on a server, it never emits.
 *
 * @example
 * const articles = new ObservableCache({ load, revalidateOn: fromPageResume() });
 */
export function fromPageResume(): Observable<void> {
  return defer(() => {
    if (typeof document === 'undefined' || typeof window === 'undefined') return NEVER;
    let lastResumeAt = -Infinity;
    const isNewResume = (event: Event): boolean => {
      if (isLeaving(event)) {
        lastResumeAt = -Infinity;
        return false;
      }
      if (event.type === 'pageshow' && !(event as PageTransitionEvent).persisted) return false;
      const now = asyncScheduler.now();
      if (Math.abs(now - lastResumeAt) <= TOGETHER) return false;
      // A refresh made offline fails, and must not stand in for the one that is due when the network returns.
      if (window.navigator.onLine) lastResumeAt = now;
      return true;
    };
    const events = [
      fromEvent(document, 'visibilitychange'),
      ...['online', 'offline', 'pageshow', 'pagehide'].map((type) => fromEvent(window, type)),
    ];
    return merge(...events).pipe(
      filter(isNewResume),
      map(() => undefined),
    );
  });
}

const isLeaving = ({ type }: Event): boolean =>
  type === 'visibilitychange'
    ? document.visibilityState === 'hidden'
    : type === 'offline' || type === 'pagehide';
