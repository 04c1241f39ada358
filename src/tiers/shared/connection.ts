import { message } from '../../internal/checks';
import type { TierHost } from '../../tier';
import { type Backend, UnavailableError } from './backend';
import { Nap, within } from './timing';

const FIRST_RETRY = 50;
const LONGEST_RETRY = 1000;

/**
 * Whether the tier is up. After any failure it is taken to be down, so that reads do not each wait out the
 * timeout, until it answers again and the changes kept meanwhile have been replayed.
 */
export class Connection {
  readonly #backend: Backend<unknown>;
  readonly #host: TierHost;
  readonly #timeout: number;
  readonly #replay: () => Promise<void>;
  readonly #nap = new Nap();
  #connecting?: Promise<void>;
  /** Whether notices are being heard. */
  listening = false;
  /** Whether memory may hold values whose invalidation went unheard. */
  #missed = false;
  #closed = false;
  /** The failure that began the present outage. */
  outage?: { error: unknown };

  constructor(backend: Backend<unknown>, host: TierHost, timeout: number, replay: () => Promise<void>) {
    this.#backend = backend;
    this.#host = host;
    this.#timeout = timeout;
    this.#replay = replay;
    this.ready().catch((error: unknown) => this.fail(error));
  }

  /** Resolves once notices are being heard. */
  ready(): Promise<void> {
    if (this.#closed) return Promise.reject(new Error(message('the tier is closed')));
    return (this.#connecting ??= this.#backend.connect().then(
      () => void (this.listening = true),
      (error: unknown) => {
        if (!(error instanceof UnavailableError)) this.#connecting = undefined;
        throw error;
      },
    ));
  }

  lost(error: unknown): void {
    this.listening = false;
    this.#connecting = undefined;
    this.fail(error);
  }

  fail(error: unknown): void {
    if (this.#closed) return;
    const recovering = this.outage;
    this.outage = { error };
    this.#missed ||= !this.listening;
    if (!recovering) void this.#recover();
    this.#host.report(error);
  }

  close(): void {
    this.#closed = true;
    this.#nap.wake();
    this.#backend.close();
  }

  async #recover(): Promise<void> {
    for (let pause = FIRST_RETRY; ; pause = Math.min(2 * pause, LONGEST_RETRY)) {
      if (this.outage!.error instanceof UnavailableError) return;
      await this.#nap.take(pause, true);
      if (this.#closed) return;
      try {
        await this.ready();
        const outage = this.outage;
        await within(this.#timeout, this.#backend.ping());
        await this.#replay();
        // Otherwise something else has failed meanwhile.
        if (this.outage === outage) this.outage = undefined;
      } catch (error) {
        this.outage = { error };
      }
      const recovered = !this.outage;
      if (this.#missed && this.listening && !this.#closed) {
        this.#missed = false;
        this.#host.removeAll('invalidated');
      }
      if (recovered) return;
    }
  }
}
