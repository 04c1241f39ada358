import { message } from '../../internal/checks';
import type { Backend, Change } from './backend';
import { invalidationOf } from './notice';
import { within } from './timing';

/** The most changes in one call, so that none blocks the store for long. */
const BATCH = 100;
/** The most changes kept through an outage. Past it, one clearing of everything stands for them all. */
const BACKLOG = 10_000;
/** How many batches back a write is remembered, to be ranked against a notice that comes late. */
const MEMORY = 16;

interface Letter<Payload> {
  readonly number: number;
  readonly change: Change<Payload>;
}

/** What an outbox needs of its link. */
export interface Post {
  /** Names this instance in notices. */
  readonly from: string;
  readonly timeout: number;
  /** Resolves once notices are being heard: a change made before that could be overtaken unnoticed. */
  ready(): Promise<void>;
  fail(error: unknown): void;
}

/**
 * Writes behind, in order. After a failure it stalls, and keeps each write as an invalidation only: replayed
 * as a write, it could overwrite a later one from another instance.
 */
export class Outbox<Payload> {
  readonly #backend: Backend<Payload>;
  readonly #post: Post;
  #letters: Letter<Payload>[] = [];
  /** The numbers of the last change added, and of the last one done. */
  #added = 0;
  #done = 0;
  /** The number of the last change, not yet done, to each key; and of the last to any number of keys. */
  readonly #lastOfKey = new Map<string, number>();
  #lastBroad = 0;
  #waiting: { number: number; resolve(): void; reject(error: unknown): void }[] = [];
  readonly #written: { serial: number; ids: string[] }[] = [];
  #sending = false;
  #stalled?: { error: unknown };
  /** Why a write since the last flush has not reached the tier. */
  #loss?: { error: unknown };

  constructor(backend: Backend<Payload>, post: Post) {
    this.#backend = backend;
    this.#post = post;
  }

  add(change: Change<Payload>): void {
    const number = ++this.#added;
    if (this.#stalled) return this.#keep({ number, change });
    this.#push({ number, change });
    if (!this.#sending) void this.#send();
  }

  /** Notes that a write will never reach the tier, for the next flush to report. */
  lose(error: unknown): void {
    this.#loss ??= { error };
  }

  /** Resolves when the changes so far that bear on a key are done; `undefined` if there are none. */
  settled(id: string): Promise<void> | undefined {
    const number = Math.max(this.#lastOfKey.get(id) ?? 0, this.#lastBroad);
    return number > this.#done ? this.#reached(number) : undefined;
  }

  /** Resolves when all changes so far are done. */
  drained(): Promise<void> {
    return this.#reached(this.#added);
  }

  /** Like `drained`, but also fails, once, for a write that was given up. */
  async flush(): Promise<void> {
    try {
      await this.drained();
      if (this.#loss) throw this.#loss.error;
    } finally {
      this.#loss = undefined;
    }
  }

  /** The keys that this instance wrote later than `serial`. */
  writtenAfter(serial: number): string[] {
    return this.#written.flatMap((batch) => (batch.serial > serial ? batch.ids : []));
  }

  /** Replays what was kept. */
  resume(): Promise<void> {
    this.#stalled = undefined;
    if (!this.#sending) void this.#send();
    return this.drained();
  }

  async #reached(number: number): Promise<void> {
    if (number <= this.#done) return;
    if (this.#stalled) throw this.#stalled.error;
    return new Promise((resolve, reject) => this.#waiting.push({ number, resolve, reject }));
  }

  #push(letter: Letter<Payload>): void {
    this.#letters.push(letter);
    if ('id' in letter.change) this.#lastOfKey.set(letter.change.id, letter.number);
    else this.#lastBroad = letter.number;
  }

  #keep({ number, change }: Letter<Payload>): void {
    const { from } = this.#post;
    const { lease, notice } = change;
    // A lease that cannot be ended lapses, and a first load's result outdates nothing.
    lease?.drop();
    if (!notice) return;
    if (change.type === 'write' && !lease) {
      const text = 'a write could not reach the tier, and is replayed there as an invalidation';
      this.lose(new Error(message(text), { cause: this.#stalled?.error }));
    }
    if ('id' in change && (lease || change.type === 'write')) change = invalidationOf(change.id, from);
    if (this.#letters.length >= BACKLOG) {
      this.#letters = [];
      this.#lastOfKey.clear();
      change = { type: 'remove-all', notice: { from, type: 'remove-all', cause: 'invalidated' } };
    }
    this.#push({ number, change });
  }

  async #send(): Promise<void> {
    this.#sending = true;
    let abandoned = false;
    try {
      // Waiting for a microtask gathers the changes of one call into one batch.
      await Promise.resolve();
      while (this.#letters.length) {
        await within(this.#post.timeout, this.#post.ready());
        const changes = this.#letters.slice(0, BATCH).map(({ change }) => change);
        const serial = await within(
          this.#post.timeout,
          this.#backend.apply(changes, this.#post.timeout, () => abandoned),
        );
        this.#finish(this.#letters.splice(0, changes.length), serial);
      }
      this.#reach(this.#added);
    } catch (error) {
      abandoned = true;
      this.#stall(error);
    }
    this.#sending = false;
  }

  #finish(letters: Letter<Payload>[], serial: number): void {
    const ids: string[] = [];
    for (const { number, change } of letters) {
      change.lease?.drop();
      if ('id' in change && this.#lastOfKey.get(change.id) === number) this.#lastOfKey.delete(change.id);
      if (change.type === 'write' && !change.lease) ids.push(change.id);
    }
    if (ids.length && this.#written.push({ serial, ids }) > MEMORY) this.#written.shift();
    this.#reach(letters[letters.length - 1].number);
  }

  #reach(number: number): void {
    this.#done = number;
    this.#waiting = this.#waiting.filter((waiter) => waiter.number > number || void waiter.resolve());
  }

  #stall(error: unknown): void {
    const letters = this.#letters;
    this.#stalled = { error };
    this.#letters = [];
    this.#lastOfKey.clear();
    for (const letter of letters) this.#keep(letter);
    for (const waiter of this.#waiting.splice(0)) waiter.reject(error);
    this.#post.fail(error);
  }
}
