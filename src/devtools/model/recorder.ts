import type { CacheListener, CachePort, Invalidation, KeyFacts, KeyRef, LoadListener } from './cache-port';
import { History, type Lane, type LoadBar, type MarbleKind } from './history';
import type { Presenter } from './presenter';
import { isPlainData } from './values';
import type { Warning, Warnings } from './warnings';

/** How many milliseconds a source may stay open after its first value, before that looks like a mistake. */
const COMPLETION_GRACE = 2000;

/** What all the recorders of a panel share. */
interface Shared {
  readonly now: () => number;
  readonly warnings: Warnings;
}

/** A load whose source has emitted, and has not completed. */
interface OpenSource {
  readonly key: unknown;
  readonly emittedAt: number;
  warning?: Warning;
}

/** One cache in the panel: keeps its history, and raises its warnings. */
export class Recorder implements CacheListener {
  readonly name: string;
  readonly cache: CachePort;
  readonly presenter: Presenter;
  readonly history = new History();
  readonly stop: () => void;
  readonly #shared: Shared;
  readonly #openSources = new Map<LoadBar, OpenSource>();
  /** Goes up whenever the cache does anything. */
  version = 0;

  constructor(name: string, cache: CachePort, presenter: Presenter, shared: Shared) {
    this.name = name;
    this.cache = cache;
    this.presenter = presenter;
    this.#shared = shared;
    this.stop = cache.listen(this);
  }

  factsOf(id: unknown): KeyFacts {
    const facts = this.cache.factsOf(id);
    // A cache remembers nothing of a failed load that had no watcher.
    const failed = facts.state === 'gone' && this.history.lanes.get(id)?.marbles.at(-1)?.kind === 'failure';
    return { ...facts, state: failed ? 'failed' : facts.state, tags: this.presenter.tags(facts.tags) };
  }

  /** Raises the warnings that come of time passing. */
  checkOpenSources(): void {
    const overdue = this.#shared.now() - COMPLETION_GRACE;
    for (const source of this.#openSources.values()) {
      if (source.emittedAt <= overdue) source.warning ??= this.#warn('never-completes', source);
    }
  }

  read(ref: KeyRef, result: 'hit' | 'miss' | 'join'): void {
    this.#mark(ref, result);
    if (result === 'miss') this.#checkKey(ref);
  }

  wrote(ref: KeyRef, stored: boolean): void {
    if (!this.history.lanes.has(ref.id)) this.#checkKey(ref);
    this.#mark(ref, 'write', stored ? undefined : 'not stored');
  }

  evicted(ref: KeyRef, cause: string, ago: number): void {
    this.#laneOf(ref).mark('eviction', this.#shared.now() - ago, cause);
  }

  failed(ref: KeyRef, error: unknown): void {
    this.#mark(ref, 'failure', this.presenter.error(error));
  }

  loadBegan(ref: KeyRef, refresh: boolean, ago: number): LoadListener {
    const { now, warnings } = this.#shared;
    const open = this.#openSources;
    const lane = this.#laneOf(ref);
    const bar = lane.beginLoad(now() - ago, refresh);
    return {
      awaitsCompletion: () => {
        if (!open.has(bar)) open.set(bar, { key: ref.key, emittedAt: now() });
      },
      ended: (outcome) => {
        const warning = open.get(bar)?.warning;
        if (warning && outcome === 'loaded') warnings.withdraw(warning);
        open.delete(bar);
        lane.endLoad(bar, now(), outcome);
        this.version++;
      },
    };
  }

  matchedNothing(invalidation: Invalidation): void {
    const call = this.presenter.invalidation(invalidation);
    if (call) this.#shared.warnings.raise('matched-nothing', this.name, call);
  }

  #checkKey(ref: KeyRef): void {
    if (this.cache.comparesByReference(ref) && isPlainData(ref.key)) this.#warn('object-key', ref);
  }

  #warn(kind: Warning['kind'], { key }: { key: unknown }): Warning {
    return this.#shared.warnings.raise(kind, this.name, this.presenter.key(key));
  }

  #mark(ref: KeyRef, kind: MarbleKind, note?: string): void {
    this.#laneOf(ref).mark(kind, this.#shared.now(), note);
  }

  #laneOf(ref: KeyRef): Lane {
    this.version++;
    return this.history.touch(ref, this.#shared.now());
  }
}
