import {
  HttpClient,
  type HttpInterceptorFn,
  provideHttpClient,
  withInterceptors,
} from '@angular/common/http';
import { HttpTestingController, provideHttpClientTesting } from '@angular/common/http/testing';
import { TestBed } from '@angular/core/testing';
import type { Observable } from 'rxjs';
import {
  cacheInterceptor,
  HTTP_CACHE,
  type HttpCacheOptions,
  provideHttpCache,
  withCache,
} from 'rxjs-observable-cache/angular';
import { configure, ManualScheduler } from './test-bed';

/** Subscribes, and gives the list that values and the error go to. */
export function collect<T = unknown>(source: Observable<unknown>): T[] {
  const seen: T[] = [];
  source.subscribe({ next: (value) => seen.push(value as T), error: (error) => seen.push(error) });
  return seen;
}

export function setUpHttp(
  options: HttpCacheOptions = {},
  interceptors: HttpInterceptorFn[] = [cacheInterceptor],
) {
  const scheduler = new ManualScheduler();
  configure(
    provideHttpClient(withInterceptors(interceptors)),
    provideHttpClientTesting(),
    provideHttpCache({ scheduler, ...options }),
  );
  const http = TestBed.inject(HttpClient);
  const server = TestBed.inject(HttpTestingController);
  /** Asks for a URL with caching on. */
  const get = <T = unknown>(url: string, more: object = {}, method = 'GET') =>
    collect<T>(http.request(method, url, { context: withCache(), ...more }));
  /** The requests that have reached the server since it was last asked. */
  const sent = () => server.match(() => true);
  /** The one such request. */
  const only = () => server.expectOne(() => true);
  return { http, get, sent, only, scheduler, cache: TestBed.inject(HTTP_CACHE) };
}
