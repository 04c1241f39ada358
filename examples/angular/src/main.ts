import { provideHttpClient, withFetch, withInterceptors } from '@angular/common/http';
import { provideBrowserGlobalErrorListeners } from '@angular/core';
import { bootstrapApplication } from '@angular/platform-browser';
import { provideRouter, withComponentInputBinding } from '@angular/router';
import { App } from './app/app';
import { dataProviders } from './app/data';
import { Detail } from './app/detail';
import { Feed } from './app/feed';
import { List } from './app/list';
import { signRequests } from './app/session';

bootstrapApplication(App, {
  providers: [
    provideBrowserGlobalErrorListeners(),
    provideHttpClient(withFetch(), withInterceptors([signRequests])),
    provideRouter(
      [
        { path: '', component: List },
        { path: 'feed', component: Feed },
        { path: 'pigments/:id', component: Detail },
      ],
      withComponentInputBinding(),
    ),
    dataProviders,
  ],
}).catch(console.error);
