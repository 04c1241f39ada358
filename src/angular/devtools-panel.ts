// The part of `provideCacheDevtools` that is loaded lazily.
import { Subscription } from 'rxjs';
import type { AnyCache } from '../devtools/engine-facts';
import { canMount, mount } from '../devtools/mount';
import { recordHttp } from './devtools-http';
import type { Registration } from './devtools-registry';

interface AngularPanel {
  show(registration: Registration): void;
  close(): void;
}

/** Mounts a panel, minimised so as not to cover the application. It gives `undefined` where there is no browser. */
export function openPanel(): AngularPanel | undefined {
  if (!canMount()) return undefined;
  const { session, close } = mount({ minimised: true });
  const subscriptions = new Subscription(close);
  return {
    show(registration) {
      if ('cache' in registration) {
        session.add(registration.name ?? 'cache', registration.cache);
        return;
      }
      // Its entries came a moment ago as an ordinary cache, whose keys would be shown whole.
      session.remove(registration.http.entries as AnyCache);
      subscriptions.add(recordHttp(session, registration.http));
    },
    close: () => subscriptions.unsubscribe(),
  };
}
