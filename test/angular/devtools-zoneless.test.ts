// @vitest-environment jsdom
import './support/test-bed';
import { HttpClient, provideHttpClient, withInterceptors } from '@angular/common/http';
import { HttpTestingController, provideHttpClientTesting } from '@angular/common/http/testing';
import { ApplicationInitStatus } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { ObservableCache } from 'rxjs-observable-cache';
import {
  cacheInterceptor,
  injectCache,
  provideCacheDevtools,
  provideHttpCache,
  withCache,
} from 'rxjs-observable-cache/angular';
import { openDevtools } from 'rxjs-observable-cache/devtools';
import { expect, it, vi } from 'vitest';
import { configure, inContext, render, settlesStable } from './support/test-bed';

const panel = () => document.querySelector('observable-cache-devtools')?.shadowRoot;
const rows = () => [...(panel()?.querySelectorAll('[role=option]') ?? [])].map((row) => row.textContent);
const shows = (text: string) => vi.waitFor(() => expect(rows().join()).toContain(text), { timeout: 5000 });

it('mounts in a page that has neither constructed style sheets nor a layout', async () => {
  const users = new ObservableCache<string, number>();
  for (let id = 0; id < 10; id++) users.set(`user ${id}`, id);
  const close = openDevtools({ users });
  await shows('user 9');
  expect(rows()).toHaveLength(10);
  close();
  expect(panel()).toBeUndefined();
});

it("shows a zoneless application's caches, checks none of its views, and goes with it", async () => {
  configure(
    provideHttpClient(withInterceptors([cacheInterceptor])),
    provideHttpClientTesting(),
    provideHttpCache(),
    provideCacheDevtools(),
  );
  const users = inContext(() => injectCache({ name: 'users', scope: () => 'ada' }));
  await TestBed.inject(ApplicationInitStatus).donePromise;
  TestBed.inject(HttpClient).get('/orders', { context: withCache() }).subscribe();
  TestBed.inject(HttpTestingController).expectOne('/orders').flush([]);
  const { component } = render(
    '{{ check() }}',
    class {
      check = vi.fn();
    },
  );
  expect(await settlesStable()).toBe(true);
  component.check.mockClear();

  panel()!.querySelector<HTMLElement>('.launcher')!.click();
  await shows('GET /orders');
  users.set('<b>Ada</b>', 1);
  await shows('<b>Ada</b>');
  expect(await settlesStable()).toBe(true);
  expect(component.check).not.toHaveBeenCalled();

  TestBed.resetTestingModule();
  expect(panel()).toBeUndefined();
});
