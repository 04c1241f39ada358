import '@angular/compiler';
import { HttpClient, provideHttpClient, withFetch, withInterceptors } from '@angular/common/http';
import {
  type ApplicationConfig,
  Component,
  inject,
  InjectionToken,
  provideZoneChangeDetection,
  provideZonelessChangeDetection,
  signal,
} from '@angular/core';
import { toSignal } from '@angular/core/rxjs-interop';
import { provideClientHydration } from '@angular/platform-browser';
import {
  cacheInterceptor,
  cacheResource,
  injectCache,
  provideHttpCache,
  withCache,
} from 'rxjs-observable-cache/angular';

const SESSION = new InjectionToken<{ origin: string; user: string }>('session');

/** An application for a server render and its hydration. It loads by `fetch` and by `HttpClient`. */
export const Shop = Component({
  selector: 'app-shop',
  template: `
    <p id="note">{{ note.value() }}</p>
    <p id="status">{{ note.status() }}</p>
    <p id="news">{{ news() }}</p>
    <p id="me">{{ me() }}</p>
    <button (click)="key.set('second')">Next</button>
  `,
})(
  class Shop {
    session = inject(SESSION);
    notes = injectCache({
      load: (key: string) =>
        fetch(`${this.session.origin}/api/notes/${key}`).then((response) => response.text()),
      expireAfterWrite: 300_000,
      refreshAfterWrite: 200_000,
      transferKey: 'notes',
    });
    key = signal('first');
    note = cacheResource(this.notes, this.key);
    news = this.read('news', {});
    me = this.read('me', { Authorization: this.session.user });

    read(path: string, headers: Record<string, string>) {
      const options = { headers, context: withCache(), responseType: 'text' } as const;
      // Signed-out visitors have no page of their own.
      if (path === 'me' && !this.session.user) return signal('');
      return toSignal(inject(HttpClient).get(`${this.session.origin}/api/${path}`, options));
    }
  },
);

/** These are the same for every render, as an application's providers are. */
const HTTP = [
  provideHttpClient(withFetch(), withInterceptors([cacheInterceptor])),
  provideHttpCache({ expireAfterWrite: 300_000, scope: () => inject(SESSION).user }),
];

export const shopConfig = (origin: string, user = ''): ApplicationConfig => ({
  providers: [
    'Zone' in globalThis ? provideZoneChangeDetection() : provideZonelessChangeDetection(),
    provideClientHydration(),
    HTTP,
    { provide: SESSION, useValue: { origin, user } },
  ],
});
