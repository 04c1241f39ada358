import { type Scope, type ScopeFunction, toScope } from '../scope';

/** Reads the user's `scope`, and notices when it is no longer what it was. */
export class Scopes {
  readonly #scope: ScopeFunction | undefined;
  readonly #onChange: () => void;
  #last: Scope;

  constructor(scope: ScopeFunction | undefined, onChange: () => void) {
    this.#scope = scope;
    this.#onChange = onChange;
  }

  /** What the latest `read` gave. */
  get last(): Scope {
    return this.#last;
  }

  read(): Scope {
    const scope = toScope(this.#scope?.());
    if (scope !== this.#last) {
      this.#last = scope;
      this.#onChange();
    }
    return scope;
  }
}
