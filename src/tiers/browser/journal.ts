import type { Change, Listener } from '../shared/backend';
import { checkNotice, type Notice, REPLAYED } from '../shared/notice';

/** The most removals in a journal. Past it, one clearing stands for them. */
const MOST_ENTRIES = 200;

/** The keys of the journals that this page's caches keep. They make their own removals. */
const keysInUse = /* @__PURE__ */ new Set<string>();

/** Another page's journal, as it was found. */
export interface LeftJournal {
  readonly removals: Change<never>[];
  /** Deletes it, unless its page has written it again. */
  readonly discard: () => void;
}

/** `localStorage`, or nothing in a worker or where the user has denied it. */
function storage(): Storage | undefined {
  try {
    return typeof document === 'undefined' ? undefined : localStorage;
  } catch {
    return undefined;
  }
}

/**
 * A note in `localStorage` of the removals that have yet to reach IndexedDB. A page that navigates loses its unfinished
 * transactions, so after `clear(); location.assign(…)` the next user would find the records. `localStorage` is written
 * synchronously, and whoever opens the tier next makes the removals first.
 */
export class Journal {
  readonly #prefix: string;
  readonly #key: string;
  readonly #listener: Listener;
  #written: 'nothing' | 'removals' | 'a clearing' = 'nothing';
  /** While the page is being left every change is noted, since a write that is lost leaves the old record too. */
  #isLeaving = false;
  #closed = false;

  constructor(name: string, listener: Listener) {
    this.#prefix = `${name}:unsent:`;
    this.#key = this.#prefix + Math.random().toString(36).slice(2);
    this.#listener = listener;
    keysInUse.add(this.#key);
    globalThis.addEventListener?.('pagehide', this.#onPageHide);
    globalThis.addEventListener?.('pageshow', this.#onPageShow);
  }

  noteQueued({ type, notice }: Change<unknown>): void {
    if (!notice || (type === 'write' && !this.#isLeaving)) return;
    if (this.#written !== 'a clearing' || type === 'remove-all') this.#write();
  }

  noteDone(): void {
    if (this.#written !== 'nothing') this.#write();
  }

  isAnothersKey(key: string | null): key is string {
    // The name of another tier may begin with this one's prefix.
    return !!key?.startsWith(this.#prefix) && !key.includes(':', this.#prefix.length) && !keysInUse.has(key);
  }

  /** The journals of other pages, or the one under `key`. Their pages may be alive, and then the removals are made twice. */
  others(key?: string): LeftJournal[] {
    const store = storage();
    if (!store) return [];
    return (key ? [key] : Object.keys(store).filter((key) => this.isAnothersKey(key))).flatMap((key) => {
      const text = store.getItem(key);
      if (text === null) return [];
      return { removals: parse(text), discard: () => store.getItem(key) === text && store.removeItem(key) };
    });
  }

  /** What is still noted is left for the next page. */
  close(): void {
    this.#closed = true;
    keysInUse.delete(this.#key);
    globalThis.removeEventListener?.('pagehide', this.#onPageHide);
    globalThis.removeEventListener?.('pageshow', this.#onPageShow);
  }

  /** For a tier that can never work here, where nobody would come to make the removals. */
  discard(): void {
    this.close();
    storage()?.removeItem(this.#key);
  }

  readonly #onPageHide = (): void => {
    this.#isLeaving = true;
    this.#write();
  };

  readonly #onPageShow = (): void => void (this.#isLeaving = false);

  #write(): void {
    const store = storage();
    if (!store || this.#closed) return;
    const notices = this.#listener.unsent(MOST_ENTRIES).map(({ notice }) => notice!);
    try {
      if (notices.length) store.setItem(this.#key, JSON.stringify(notices));
      else store.removeItem(this.#key);
    } catch {
      // It is full. The changes still go the usual way.
      return;
    }
    const clears = notices.some(({ type }) => type === 'remove-all');
    this.#written = clears ? 'a clearing' : notices.length ? 'removals' : 'nothing';
  }
}

/** A journal that cannot be read may have meant anything. */
function parse(text: string): Change<never>[] {
  try {
    return (JSON.parse(text) as unknown[]).map(checkNotice).map(toChange);
  } catch {
    return [toChange({ from: REPLAYED, type: 'remove-all', cause: 'invalidated' })];
  }
}

function toChange(notice: Notice): Change<never> {
  if (notice.type === 'remove-all') return { type: notice.type, notice };
  if (notice.type === 'remove') return { type: notice.type, id: notice.id, notice };
  // The notice of a write is only an announcement, which removes nothing.
  return { type: 'remove-tagged', tags: notice.type === 'write' ? [] : notice.tags, notice };
}
