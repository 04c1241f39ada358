export const MOST_WARNINGS = 50;

/** What each kind of warning says, and how to mend its cause. */
export const ADVICE = {
  'object-key': {
    title: 'Object keys with no keyOf',
    advice:
      'Objects are compared by reference, so an equal object made for the next call misses. Give the cache keyOf: structuralKey.',
  },
  'never-completes': {
    title: 'A source emitted but has not completed',
    advice:
      "The cache stores a source's last value when it completes, so readers are still waiting. Add take(1) to the source, or give the cache mode: 'live'.",
  },
  'no-scope': {
    title: 'Signed requests with no scope',
    advice:
      'A request with credentials is cached only for a known user. Give provideHttpCache a scope that returns the id of the user.',
  },
  'matched-nothing': {
    title: 'An invalidation matched nothing',
    advice:
      'No entry in memory was selected. That is harmless if none had been loaded; otherwise compare the key, tag or URL with those under Keys.',
  },
} as const;

export interface Warning {
  readonly kind: keyof typeof ADVICE;
  readonly cacheName: string;
  /** The key, call or request that last showed the mistake. */
  subject: string;
  count: number;
}

/** The latest warnings, with each repeat counted on the first. */
export class Warnings {
  readonly #byIdentity = new Map<string, Warning>();
  version = 0;

  get all(): Warning[] {
    return [...this.#byIdentity.values()];
  }

  raise(kind: Warning['kind'], cacheName: string, subject: string): Warning {
    const all = this.#byIdentity;
    // The other kinds are one mistake in the cache's options, however many keys show it.
    const identity = JSON.stringify([kind, cacheName, kind === 'matched-nothing' && subject]);
    const warning = all.get(identity) ?? { kind, cacheName, subject, count: 0 };
    warning.subject = subject;
    warning.count++;
    all.set(identity, warning);
    if (all.size > MOST_WARNINGS)
      this.dismiss(this.all.find((each) => each.kind === 'matched-nothing') ?? warning);
    this.version++;
    return warning;
  }

  /** Takes back one occurrence, which has turned out to be no mistake. */
  withdraw(warning: Warning): void {
    if (--warning.count === 0) this.dismiss(warning);
    this.version++;
  }

  dismiss(warning: Warning): void {
    for (const [identity, each] of this.#byIdentity) if (each === warning) this.#byIdentity.delete(identity);
    this.version++;
  }
}
