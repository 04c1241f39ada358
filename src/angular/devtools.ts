import { isPlatformServer } from '@angular/common';
import {
  APP_INITIALIZER,
  DestroyRef,
  type EnvironmentProviders,
  inject,
  makeEnvironmentProviders,
  PLATFORM_ID,
  type Provider,
} from '@angular/core';
import { reportUnhandled } from '../internal/news';
import { CACHE_REGISTRY, type CacheRegistry } from './cache-registry';
import type { openPanel } from './devtools-panel';
import { HTTP_REGISTRY, type InspectedHttpCache, type Registration } from './devtools-registry';

/** The Angular CLI defines this as `false` in a production build. */
declare const ngDevMode: unknown;

/**
 * Shows every `injectCache` and the HTTP cache in the devtools. It belongs among the application's own providers. A
 * production build holds none of the panel's code, and on a server it does nothing.
 *
 * @example
 * bootstrapApplication(App, { providers: [provideCacheDevtools()] });
 */
export function provideCacheDevtools(): EnvironmentProviders {
  // The import has to stand inside this very test. Anywhere else, a bundler emits its chunk even if nothing uses it.
  if (typeof ngDevMode === 'undefined' || ngDevMode) {
    return makeEnvironmentProviders(devtoolsProviders(() => import('./devtools-panel')));
  }
  return makeEnvironmentProviders([]);
}

type LoadPanel = () => Promise<{ openPanel: typeof openPanel }>;

/** One application's caches, on their way to its panel. */
class DevtoolsLink {
  // Not in `open`: Angular 18 calls an initializer outside any injection context.
  readonly #isServer = isPlatformServer(inject(PLATFORM_ID));
  readonly #destroyRef = inject(DestroyRef);
  /** Those that were made before the panel had loaded. */
  #waiting: Registration[] = [];
  #show = (registration: Registration): void => void this.#waiting.push(registration);

  register(registration: Registration): void {
    this.#show(registration);
  }

  /** It never rejects: the application has to start whether or not the panel does. */
  async open(load: LoadPanel): Promise<void> {
    let destroyed = false;
    let panel: ReturnType<typeof openPanel>;
    this.#destroyRef.onDestroy(() => {
      destroyed = true;
      panel?.close();
    });
    try {
      const loaded = this.#isServer ? undefined : await load();
      if (!destroyed) panel = loaded?.openPanel();
    } catch (error) {
      reportUnhandled(error);
    }
    this.#show = (registration) => panel?.show(registration);
    this.#waiting.splice(0).forEach(this.#show);
  }
}

function devtoolsProviders(load: LoadPanel): Provider[] {
  return [
    { provide: DevtoolsLink, useFactory: () => new DevtoolsLink() },
    {
      provide: CACHE_REGISTRY,
      deps: [DevtoolsLink],
      useFactory:
        (link: DevtoolsLink): CacheRegistry =>
        (name, cache) =>
          link.register({ name, cache }),
    },
    {
      provide: HTTP_REGISTRY,
      deps: [DevtoolsLink],
      useFactory: (link: DevtoolsLink) => (http: InspectedHttpCache) => link.register({ http }),
    },
    // The application waits for the panel, or its first loads would be over before anything recorded them.
    {
      provide: APP_INITIALIZER,
      multi: true,
      deps: [DevtoolsLink],
      useFactory: (link: DevtoolsLink) => () => link.open(load),
    },
  ];
}
