/** The part of Node's `AsyncResource` that is needed. */
export interface Scope {
  runInAsyncScope<T, R>(run: (argument: T) => R, thisArgument: undefined, argument: T): R;
}

/**
 * An async context on workerd, where requests share memory but nothing else. Entering the context of another
 * request throws, and I/O dies with the request that began it. The one way into another request is a promise:
 * its continuation runs in the request that registered it, whoever resolves it, and never if that one has ended.
 */
export class WorkerContext implements Scope {
  readonly #own: Scope;
  readonly #neutral: Scope;
  readonly #jobs: (() => void)[] = [];
  #wake!: () => void;

  constructor(own: Scope, neutral: Scope) {
    this.#own = own;
    this.#neutral = neutral;
    this.#awaitJobs();
  }

  get isInOtherRequest(): boolean {
    return !canEnter(this.#own);
  }

  /** From another request it runs in nobody's context, which is safer than the wrong tenant's. */
  runInAsyncScope<T, R>(run: (argument: T) => R, _this: undefined, argument: T): R {
    return runInFirstOpen([this.#own, this.#neutral], run, argument);
  }

  /** Has `job` run soon, inside this context's own request. */
  handOver(job: () => void): void {
    this.#jobs.push(job);
    this.#wake();
  }

  #awaitJobs(): void {
    void new Promise<void>((wake) => (this.#wake = wake)).then(() => {
      this.#awaitJobs();
      for (const job of this.#jobs.splice(0)) queueMicrotask(job);
    });
  }
}

/** Runs in the first scope that the present request may enter, or else where it is. */
export function runInFirstOpen<T, R>(scopes: Scope[], run: (argument: T) => R, argument: T): R {
  const scope = scopes.find(canEnter);
  return scope ? scope.runInAsyncScope(run, undefined, argument) : run(argument);
}

function canEnter(scope: Scope): boolean {
  try {
    return scope.runInAsyncScope(() => true, undefined, undefined);
  } catch {
    return false;
  }
}
