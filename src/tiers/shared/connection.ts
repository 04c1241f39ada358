import { message } from '../../internal/checks';
import {
  type Backend,
  type Change,
  type Claim,
  type ClaimRequest,
  type Lease,
  type Listener,
  UnavailableError,
} from './backend';
import type { CacheReference } from './cache-reference';
import { ClaimQueue, type ClaimRoute } from './claims';
import { Outbox, type OutboxRoute } from './outbox';
import { forAllCallers, Sleep, within } from './timing';

const FIRST_RETRY = 50;
const LONGEST_RETRY = 1000;

export type OpenBackend<Payload> = (listener: Listener) => Backend<Payload>;

/** What a connection tells its cache. */
export interface CacheSide extends Pick<Listener, 'notice' | 'wake'> {
  report(error: unknown): void;
  /** Notices may have been missed. */
  invalidateMemory(): void;
}

/**
 * One cache's traffic with a backend, and whether that is up. After any failure it is taken to be down, so that reads
 * do not each wait out the timeout, until it answers again and the changes kept meanwhile have been replayed.
 */
export class Connection<Payload> implements Listener, ClaimRoute, OutboxRoute {
  readonly from = `${Math.random().toString(36).slice(2)}${Date.now().toString(36)}`;
  readonly timeout: number;
  readonly backend: Backend<Payload>;
  readonly outbox: Outbox<Payload>;
  readonly #claims: ClaimQueue<Payload>;
  readonly #cache: CacheReference<CacheSide>;
  readonly #retryPause = new Sleep();
  #state: 'open' | 'closing' | 'closed' = 'open';
  #connecting?: Promise<void>;
  /** Whether memory may hold values whose invalidation went unheard. */
  #missedNotices = false;
  /** Whether the recent changes have to be made again. */
  #owesReplay = false;
  /** Whether notices are being heard. */
  listening = false;
  /** The failure that began the present outage. */
  outage?: { error: unknown };
  /** The serial at which the last outage ended. An older lease may be one whose grant or return was lost. */
  recoveredAt = 0;

  constructor(open: OpenBackend<Payload>, timeout: number, cache: CacheReference<CacheSide>) {
    this.timeout = timeout;
    this.#cache = cache;
    this.backend = open(this);
    this.outbox = new Outbox(this.backend, this);
    this.#claims = new ClaimQueue(this.backend, this);
    cache.whenCollected(() => forAllCallers(() => this.#closeOnceNothingIsOwed()));
    forAllCallers(() => this.ready().catch((error: unknown) => this.fail(error)));
  }

  /** Resolves once notices are being heard. */
  ready(): Promise<void> {
    if (this.#state === 'closed') return Promise.reject(new Error(message('the tier is closed')));
    return (this.#connecting ??= this.backend.connect().then(
      () => void (this.listening = true),
      (error: unknown) => {
        if (!(error instanceof UnavailableError)) this.#connecting = undefined;
        throw error;
      },
    ));
  }

  /** Waits for this instance's changes to the key first, so as never to read back what it has replaced or removed. */
  claim(request: ClaimRequest): Promise<Claim<Payload>> {
    const pending = this.outbox.settled(request.id);
    return pending ? pending.then(() => this.#claims.ask(request)) : this.#claims.ask(request);
  }

  release(id: string, lease: Lease, fruitless?: boolean): void {
    if (this.#state === 'closed') lease.drop();
    else this.outbox.add({ type: 'release', id, lease, fruitless });
  }

  notice(serial: number, notice: unknown): void {
    this.#cache.target?.notice(serial, notice);
  }

  wake(signal: string): void {
    this.#cache.target?.wake(signal);
  }

  lost(error: unknown): void {
    this.listening = false;
    this.#connecting = undefined;
    this.fail(error);
  }

  mayHaveFailedOver(): void {
    // However long the outage lasts, what counts is what was recent when it began.
    if (!this.#owesReplay) this.outbox.recent.forgetOld();
    this.#owesReplay = true;
    if (!this.outage) this.#replayRecentChanges();
  }

  unsent(limit: number): Change<never>[] {
    return this.outbox.unsent(limit);
  }

  fail(error: unknown): void {
    if (this.#state !== 'open') return;
    const recovering = this.outage;
    this.outage = { error };
    this.#missedNotices ||= !this.listening;
    if (!recovering) forAllCallers(() => this.#recover());
    this.#cache.target?.report(error);
  }

  /** Makes one more try at what is left, also in an outage. It rejects if a change was lost, but not for a lease. */
  async close(): Promise<void> {
    this.#state = 'closing';
    this.#cache.cancelCleanUp();
    this.#retryPause.wake();
    const claimsEnded = this.#claims.close();
    if (this.listening) this.outbox.hurryReleases();
    this.#replayRecentChanges();
    try {
      await Promise.all([this.outbox.resume(), claimsEnded]);
      // The last reads may have brought leases.
      await this.outbox.drained();
    } catch (error) {
      if (this.outbox.owesChanges) throw error;
    } finally {
      this.#state = 'closed';
      this.backend.close();
    }
    this.outbox.reportLoss();
  }

  #replayRecentChanges(): void {
    if (!this.#owesReplay) return;
    this.#owesReplay = false;
    for (const change of this.outbox.recent.replays()) this.outbox.add(change);
  }

  async #recover(): Promise<void> {
    for (let pause = FIRST_RETRY; this.outage; pause = Math.min(2 * pause, LONGEST_RETRY)) {
      if (this.outage.error instanceof UnavailableError) return;
      await this.#retryPause.for(pause, 'nothing');
      if (this.#state !== 'open') return;
      const recovered = await this.#tryToRecover();
      if (this.#state !== 'open') return;
      if (recovered === this.outage && !this.#owesReplay && this.listening) this.outage = undefined;
      const ended = !this.outage;
      if (this.#missedNotices && this.listening) {
        this.#missedNotices = false;
        this.#cache.target?.invalidateMemory();
      }
      // A failure from here on starts a recovery of its own.
      if (ended) return;
    }
  }

  /** Gives the outage that it has overcome, if any. That is not the present one if more has failed meanwhile. */
  async #tryToRecover(): Promise<object | undefined> {
    try {
      await this.ready();
      const { outage } = this;
      this.recoveredAt = await within(this.timeout, this.backend.ping());
      this.#replayRecentChanges();
      await this.outbox.resume();
      return outage;
    } catch (error) {
      this.outage = { error };
      return undefined;
    }
  }

  /** The cache was collected with no `dispose`. Its last invalidations still count, even if they have to wait. */
  async #closeOnceNothingIsOwed(): Promise<void> {
    await this.outbox.drained().catch(() => {});
    while ((this.outbox.owesChanges || this.#owesReplay) && !(this.outage?.error instanceof UnavailableError))
      await new Sleep().for(LONGEST_RETRY, 'nothing');
    await this.close().catch(() => {});
  }
}
