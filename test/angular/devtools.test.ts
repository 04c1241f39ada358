import '@angular/compiler';
import { Component, provideZonelessChangeDetection } from '@angular/core';
import { bootstrapApplication } from '@angular/platform-browser';
import { provideServerRendering, renderApplication } from '@angular/platform-server';
import { injectCache, provideCacheDevtools } from 'rxjs-observable-cache/angular';
import { expect, it, vi } from 'vitest';

const panelLoaded = vi.hoisted(() => vi.fn(() => ({})));
vi.mock('../../src/angular/devtools-panel', panelLoaded);

it('neither loads nor shows the panel in a server render', async () => {
  const App = Component({ selector: 'app-root', template: '{{ name }}' })(
    class {
      name = injectCache({ name: 'users' }).set(1, 'Ada').peek(1);
    },
  );
  const providers = [provideZonelessChangeDetection(), provideServerRendering(), provideCacheDevtools()];
  const html = await renderApplication((context) => bootstrapApplication(App, { providers }, context), {
    document: '<app-root></app-root>',
  });
  expect(html).toContain('Ada');
  expect(html).not.toContain('devtools');
  expect(panelLoaded).not.toHaveBeenCalled();
});
