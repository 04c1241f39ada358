import type { Notice } from './notice';
import type { TierRecord } from './record';

/** The right to load a key on behalf of all instances. A write or removal of the key voids it. */
export interface Lease {
  /** When the load began, in the tier's order of events. Its result is ranked there. */
  readonly serial: number;
  /** Stops keeping the lease alive. */
  drop(): void;
}

/** The answer to a read. */
export type Claim<Payload> =
  | { readonly type: 'record'; readonly serial: number; readonly payload: Payload }
  | { readonly type: 'lease'; readonly lease: Lease }
  /** Another instance is loading the key. `serial` is the present. */
  | { readonly type: 'busy'; readonly serial: number; readonly retryIn: number }
  | { readonly type: 'nothing' };

/** A change to the tier. One with a `lease` ends it, and is made only if that lease still holds. */
export type Change<Payload> = {
  readonly lease?: Lease;
  /** What the other instances are told, if the change is made. */
  readonly notice?: Notice;
} & (
  | {
      readonly type: 'write';
      readonly id: string;
      readonly payload: Payload;
      readonly tags: readonly string[];
      /** Milliseconds left to live; may be `Infinity`. */
      readonly lifetime: number;
    }
  | { readonly type: 'remove' | 'release'; readonly id: string }
  | { readonly type: 'remove-tagged'; readonly tags: readonly string[] }
  | { readonly type: 'remove-all' }
);

/** What a backend tells its link. */
export interface Listener {
  /** A change was made, here or elsewhere. `notice` is as received, and unchecked. */
  notice(serial: number, notice: unknown): void;
  /** The lease on a key that somebody waits for has ended. */
  wake(id: string): void;
  /** Notices may be missed from now until `connect` has succeeded again. */
  lost(error: unknown): void;
}

/** A store that gives every change a rising serial number. All else about a tier is shared. */
export interface Backend<Payload> {
  /** Takes a snapshot of a record. Throws if it cannot be stored. */
  encode(record: TierRecord): Payload;
  /** The record in a payload. The value of one that is not of this `version` need not be decoded. */
  decode(payload: Payload, version: TierRecord['version']): unknown;
  /** Resolves once notices are being heard. */
  connect(): Promise<void>;
  /** Resolves if the store answers. */
  ping(): Promise<unknown>;
  /** The key's record, if its serial is above `after`; or else a lease, if `leasing` and nobody has one. */
  claim(id: string, after: number, leasing: boolean): Promise<Claim<Payload>>;
  /**
   * Makes the changes in order, as one step, and gives the last one's serial. The caller gives up after `timeout`,
   * and from then on they must not land behind later changes.
   */
  apply(changes: readonly Change<Payload>[], timeout: number, abandoned: () => boolean): Promise<number>;
  close(): void;
}

/** From `connect`: this tier can never work here, so there is no use in trying again. */
export class UnavailableError extends Error {}
