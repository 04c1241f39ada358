import { type Scope, type ScopeFunction, toScope } from '../scope';

/** Reads the user's `scope`, and notices when it is no longer what it was. */
export class Scopes {
  readonly #scope: ScopeFunction | undefined;
  readonly #onChange: (last: Scope) => void;
  #last: Scope;

  constructor(scope: ScopeFunction | undefined, onChange: (last: Scope) => void) {
    this.#scope = scope;
    this.#onChange = onChange;
  }

  /** What the latest `read` gave. */
  get last(): Scope {
    return this.#last;
  }

  read(): Scope {
    const scope = toScope(this.#scope?.());
    const last = this.#last;
    this.#last = scope;
    if (scope !== last) this.#onChange(last);
    return scope;
  }
}
