// For the compiler only, from Angular 20 on.
import type { Resource } from '@angular/core';
import type { CacheResource } from 'rxjs-observable-cache/angular';

export const standard = (resource: CacheResource<string>): Resource<string | undefined> =>
  resource.asReadonly();
