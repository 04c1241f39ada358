import { InjectionToken } from '@angular/core';
import type { Observable } from 'rxjs';
import type { ObservableCache } from '../index';
import type { AnyResponse, Key } from './http/key';
import type { Notice, RequestReport } from './http/reports';

/** What the devtools need of an HTTP cache. */
export interface InspectedHttpCache {
  readonly entries: ObservableCache<Key, AnyResponse>;
  readonly requests$: Observable<RequestReport>;
  readonly notices$: Observable<Notice>;
  readonly hasScope: boolean;
}

/** A cache that has just been made. An HTTP cache comes twice: first its entries alone, and at once the whole. */
export type Registration =
  | { readonly name: string | undefined; readonly cache: ObservableCache<unknown, unknown> }
  | { readonly http: InspectedHttpCache };

/** Hears of each HTTP cache as it is made, in whichever injector. Provided by the devtools, and by nobody in production. */
export const HTTP_REGISTRY = /* @__PURE__ */ new InjectionToken<(cache: InspectedHttpCache) => void>(
  'HTTP registry',
);
