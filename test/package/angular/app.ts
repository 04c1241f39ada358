// A small application, compiled by each version of Angular against the installed package, and rendered on a server.
import 'zone.js/node';
import '@angular/compiler';
import {
  HttpBackend,
  HttpClient,
  HttpResponse,
  provideHttpClient,
  withInterceptors,
} from '@angular/common/http';
import {
  Component,
  inject,
  Injectable,
  NgZone,
  provideZoneChangeDetection,
  signal,
  VERSION,
} from '@angular/core';
import { bootstrapApplication } from '@angular/platform-browser';
import { provideServerRendering, renderApplication } from '@angular/platform-server';
import { concat, of } from 'rxjs';
import {
  cacheInterceptor,
  cacheResource,
  injectCache,
  provideHttpCache,
  withCache,
} from 'rxjs-observable-cache/angular';

let requests = 0;

@Injectable({ providedIn: 'root' })
export class Greetings {
  readonly user = signal('ada');
  readonly cache = injectCache({
    scope: this.user,
    transferKey: 'greetings',
    load: (word: string) => {
      const greeting = `${word} ${this.user()}`;
      // Outside the zone, so that only the cache's pending task makes the render wait.
      return inject(NgZone).runOutsideAngular(
        () => new Promise<string>((resolve) => setTimeout(resolve, 200, greeting)),
      );
    },
  });
}

@Component({
  selector: 'app-root',
  standalone: true,
  template: `@if (greeting.hasValue()) {
    <p>{{ greeting.value().toUpperCase() }}</p>
  }`,
})
export class App {
  private readonly greetings = inject(Greetings);
  readonly greeting = cacheResource(this.greetings.cache, () => 'hello', { keepPrevious: true });

  constructor() {
    const request$ = inject(HttpClient).get('http://127.0.0.1/answered-in-memory', { context: withCache() });
    concat(request$, request$).subscribe();
    this.greetings.cache.get('hello').subscribe(() => this.greetings.user.set('ben'));
  }
}

const providers = [
  provideZoneChangeDetection(),
  provideServerRendering(),
  provideHttpClient(withInterceptors([cacheInterceptor])),
  provideHttpCache(),
  { provide: HttpBackend, useValue: { handle: () => of(new HttpResponse({ body: ++requests })) } },
];
// Only the later versions have a context to pass on.
const bootstrap = (...context: unknown[]) =>
  Reflect.apply(bootstrapApplication, undefined, [App, { providers }, ...context]);

void renderApplication(bootstrap, { document: '<app-root></app-root>' }).then((html) =>
  console.log(JSON.stringify({ major: VERSION.major, html, requests })),
);
