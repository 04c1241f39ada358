import type { Notice } from './notice';
import type { TierRecord } from './record';

/** The right to load or update a key on behalf of all instances. A write or removal of the key voids it. */
export interface Lease {
  /** When the load began, in the tier's order of events. Its result is ranked there. */
  readonly serial: number;
  /** Stops keeping the lease alive. */
  drop(): void;
}

export interface ClaimRequest {
  readonly id: string;
  /** Only a record with a higher serial counts. */
  readonly after: number;
  /** `'lock'` asks for the lease whether or not there is a record, and for the record with it. */
  readonly wants: 'record' | 'record-or-lease' | 'lock';
}

export interface StoredRecord<Payload> {
  readonly serial: number;
  readonly payload: Payload;
}

/** The answer to a read. */
export type Claim<Payload> =
  | ({ readonly type: 'record' } & StoredRecord<Payload>)
  | { readonly type: 'lease'; readonly lease: Lease; readonly record?: StoredRecord<Payload> }
  | Busy
  | { readonly type: 'nothing' };

/** Somebody else has the lease. */
export interface Busy {
  readonly type: 'busy';
  /** The serial of that lease. */
  readonly holder: number;
  /** Whether it is an atomic update's, and not a load's. */
  readonly isLock: boolean;
  /** The present. */
  readonly serial: number;
  readonly retryIn: number;
}

export interface Encoded<Payload> {
  readonly payload: Payload;
  /** Roughly, in bytes. */
  readonly size: number;
}

/** A change to the tier. One with a `lease` ends it, and is made only if that lease still holds. */
export type Change<Payload> = {
  readonly lease?: Lease;
  /** What the other instances are told, if the change is made. */
  readonly notice?: Notice;
  /** The load under the lease has ended with nothing to share. Those who wait are woken by `fruitlessSignal` too. */
  readonly fruitless?: boolean;
  /** It is an update's result. If refused it changes nothing, and if delivered twice it is answered alike. */
  readonly atomic?: boolean;
  /** It repeats a removal that had this serial, and spares the records and leases that have come since. */
  readonly replayOf?: number;
} & (
  | ({
      readonly type: 'write';
      readonly id: string;
      readonly tags: readonly string[];
      /** Milliseconds left to live; may be `Infinity`. */
      readonly lifetime: number;
    } & Encoded<Payload>)
  | { readonly type: 'remove' | 'release'; readonly id: string }
  | { readonly type: 'remove-tagged'; readonly tags: readonly string[] }
  | { readonly type: 'remove-all' }
);

/** What a backend tells its connection, and asks of it. */
export interface Listener {
  /** A change was made, here or elsewhere. `notice` is as received, and unchecked. */
  notice(serial: number, notice: unknown): void;
  /** A lease that somebody waits for has ended. `signal` is its id, or the `fruitlessSignal` of that. */
  wake(signal: string): void;
  /** Notices may be missed from now until `connect` has succeeded again. */
  lost(error: unknown): void;
  /** From now on another server may be answering, which lacks the last changes. */
  mayHaveFailedOver(): void;
  /** Removals that stand for all changes that have yet to be made: one clearing, if it would take more than `limit`. */
  unsent(limit: number): Change<never>[];
}

/** How much a backend can be given at once, and still answer well within the timeout. */
export interface Limits {
  readonly keysPerCall: number;
  readonly claimCallsAtOnce: number;
}

/** A store that gives every change a rising serial number. All else about a tier is shared. */
export interface Backend<Payload> {
  readonly limits: Limits;
  /** Takes a snapshot of a record. Throws if it cannot be stored. `needsClasses` is the host's. */
  encode(record: TierRecord, needsClasses: boolean): Encoded<Payload>;
  /** The record in a payload. The value of one that is not of this `version` need not be decoded. */
  decode(payload: Payload, version: TierRecord['version']): unknown;
  /** Resolves once notices are being heard. */
  connect(): Promise<void>;
  /** Resolves if the store answers: with the present serial if it can have lost track of leases, and else with 0. */
  ping(): Promise<number>;
  /** Answers the requests in order. To keep the answer small it may stop after any of them. */
  claim(requests: readonly ClaimRequest[]): Promise<Claim<Payload>[]>;
  /**
   * Makes the changes in order, as one step, and gives the serial of each, or `undefined` for one that was refused.
   * The caller gives up after `timeout`, and from then on they must not land behind later changes.
   */
  apply(
    changes: readonly Change<Payload>[],
    timeout: number,
    abandoned: () => boolean,
  ): Promise<(number | undefined)[]>;
  /** Called on the caller's stack as each change is queued, for a host that may end before the next turn. */
  noteQueued?(change: Change<Payload>): void;
  /** Called when changes have left the queue. */
  noteDone?(): void;
  close(): void;
}

/** From `connect`: this tier can never work here, so there is no use in trying again. */
export class UnavailableError extends Error {}
