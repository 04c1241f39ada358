/** The most messages held for a frozen page. */
const MOST_HELD = 1000;

/**
 * Holds a frozen page's messages back until it resumes. Chromium goes on delivering them, though the page can finish
 * nothing: it would vouch for loads that stand still, and open transactions that block every other tab.
 */
export class FreezeGate {
  readonly #hear: (message: unknown) => void;
  readonly #standIn: unknown;
  /** Present while the page is frozen. */
  #held?: unknown[];

  /** `standIn` is the message that replaces those held when they are too many. */
  constructor(hear: (message: unknown) => void, standIn: unknown) {
    this.#hear = hear;
    this.#standIn = standIn;
    globalThis.document?.addEventListener?.('freeze', this.#onFreeze);
    globalThis.document?.addEventListener?.('resume', this.#onResume);
  }

  pass(message: unknown): void {
    if (!this.#held) return this.#hear(message);
    if (this.#held.length >= MOST_HELD) this.#held = [this.#standIn];
    this.#held.push(message);
  }

  close(): void {
    globalThis.document?.removeEventListener?.('freeze', this.#onFreeze);
    globalThis.document?.removeEventListener?.('resume', this.#onResume);
  }

  readonly #onFreeze = (): void => void (this.#held ??= []);

  readonly #onResume = (): void => {
    const held = this.#held ?? [];
    this.#held = undefined;
    for (const message of held) this.#hear(message);
  };
}
