// An application's own test, run by jest-preset-angular.
import '@angular/compiler';
import { setupZoneTestEnv } from 'jest-preset-angular/setup-env/zone';
import { HttpClient, provideHttpClient, withInterceptors } from '@angular/common/http';
import { HttpTestingController, provideHttpClientTesting } from '@angular/common/http/testing';
import { inject, Injectable } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import {
  cacheInterceptor,
  cacheResource,
  injectCache,
  provideHttpCache,
  withCache,
} from 'rxjs-observable-cache/angular';

setupZoneTestEnv();

@Injectable({ providedIn: 'root' })
class Users {
  readonly cache = injectCache({ load: (id: string) => inject(HttpClient).get(`/users/${id}`) });
  readonly first = cacheResource(this.cache, () => '1');
}

beforeEach(() => {
  TestBed.configureTestingModule({
    providers: [
      provideHttpClient(withInterceptors([cacheInterceptor])),
      provideHttpClientTesting(),
      provideHttpCache(),
    ],
  });
});

it('shows a loaded key', () => {
  const { first } = TestBed.inject(Users);
  expect(first.status()).toBe('loading');
  TestBed.inject(HttpTestingController).expectOne('/users/1').flush({ name: 'Ada' });
  expect(first.value()).toEqual({ name: 'Ada' });
});

it('gives each reader of a cached request its own copy', () => {
  const bodies: object[] = [];
  const read = () =>
    TestBed.inject(HttpClient)
      .get('/tags', { context: withCache() })
      .subscribe((body) => bodies.push(body));
  read();
  TestBed.inject(HttpTestingController)
    .expectOne('/tags')
    .flush({ tags: ['a'] });
  read();
  expect(bodies).toEqual([{ tags: ['a'] }, { tags: ['a'] }]);
  expect(bodies[0]).not.toBe(bodies[1]);
});
