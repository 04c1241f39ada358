import { fakeAsync, tick } from '@angular/core/testing';
import { expect, it } from 'vitest';
import { setUpHttp } from '../support/http';

declare const Zone: {
  current: { fork(spec: unknown): { run(work: () => void): void } };
  ProxyZoneSpec: new () => unknown;
};

it('follows headers and aborted writes by the time of fakeAsync, and leaves it no timer', () => {
  const test = fakeAsync(
    () => {
      const { get, http, only } = setUpHttp({ lifetime: 'headers', scheduler: undefined });
      get('/a');
      only().flush('A', { headers: { 'Cache-Control': 'max-age=60' } });
      tick(59_000);
      expect(get('/a')).toEqual(['A']);
      tick(1000);
      expect(get('/a')).toEqual([]);
      only().flush('B');
      http.put('/a', {}).subscribe().unsubscribe();
      tick();
    },
    { flush: false },
  );
  // Jasmine and Jest are patched to give each test such a zone, and Vitest is not.
  Zone.current.fork(new Zone.ProxyZoneSpec()).run(test);
});
