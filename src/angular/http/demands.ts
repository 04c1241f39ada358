import type { HttpRequest } from '@angular/common/http';
import { cacheControl, parseSeconds } from './headers';
import { newerFields } from './rules';

/** How fresh a request wants its response: RFC 9111, section 5.2.1. Times are in milliseconds. */
export interface Demands {
  /** Whether only a request that is sent from now on will do. */
  readonly reload: boolean;
  readonly maxAge: number | undefined;
  readonly minFresh: number | undefined;
}

/** The directives that `demandsOf` acts on. They choose between responses, and do not make a request another. */
export const DEMANDING_DIRECTIVES: readonly string[] = ['no-cache', 'max-age', 'min-fresh'];

export function demandsOf(request: HttpRequest<unknown>): Demands {
  const { cache } = newerFields(request);
  const directives = cacheControl(request.headers);
  const maxAge = parseSeconds(directives.get('max-age'));
  return {
    reload: cache === 'reload' || cache === 'no-cache' || directives.has('no-cache') || maxAge === 0,
    maxAge,
    minFresh: parseSeconds(directives.get('min-fresh')),
  };
}
