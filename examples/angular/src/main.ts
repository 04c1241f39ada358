import { provideHttpClient, withFetch } from '@angular/common/http';
import { provideBrowserGlobalErrorListeners } from '@angular/core';
import { bootstrapApplication } from '@angular/platform-browser';
import { provideRouter, withComponentInputBinding } from '@angular/router';
import { App } from './app/app';
import { Detail } from './app/detail';
import { List } from './app/list';

bootstrapApplication(App, {
  providers: [
    provideBrowserGlobalErrorListeners(),
    provideHttpClient(withFetch()),
    provideRouter(
      [
        { path: '', component: List },
        { path: ':id', component: Detail },
      ],
      withComponentInputBinding(),
    ),
  ],
}).catch(console.error);
