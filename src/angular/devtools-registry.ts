import { InjectionToken } from '@angular/core';

/** Hears of each HTTP cache as it is made, in whichever injector. Provided by the devtools, and by nobody in production. */
export const HTTP_REGISTRY = /* @__PURE__ */ new InjectionToken<(cache: object) => void>('HTTP registry');
