import { rule } from '../../internal/checks';
import type { HttpCacheOptions } from './options';

/** Whose request it is; `undefined` for nobody's. */
export type Scope = string | number | undefined;

const checkScope = rule(
  'a string, a finite number, null or undefined',
  (value) => value === undefined || value === null || typeof value === 'string' || Number.isFinite(value),
);

/** Reads the user's `scope`, and notices when it is no longer what it was. */
export class Scopes {
  readonly #scope: HttpCacheOptions['scope'];
  readonly #onChange: () => void;
  #last: Scope;

  constructor(scope: HttpCacheOptions['scope'], onChange: () => void) {
    this.#scope = scope;
    this.#onChange = onChange;
  }

  read(): Scope {
    const result = this.#scope?.();
    checkScope(result, 'the result of scope');
    const scope = result === null || result === '' ? undefined : result;
    if (scope !== this.#last) {
      this.#last = scope;
      this.#onChange();
    }
    return scope;
  }
}
