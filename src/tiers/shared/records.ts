import { message, show } from '../../internal/checks';
import type { SavedTerms, TierHost, TierValue } from '../../tier';
import type { Backend, Change } from './backend';
import { openRecord, RECORD_FORMAT, type TierRecord } from './record';
import { NeedsCodecError } from './storable';

/** Why a record is of no use: it is unreadable or expired, or of another `version`. */
export type Unusable = 'spent' | 'other version';

/** Turns one cache's values into records, and records into values with that cache's terms. */
export class Records<Payload> {
  readonly #backend: Backend<Payload>;
  readonly #host: TierHost;
  readonly version: TierRecord['version'];

  constructor(backend: Backend<Payload>, host: TierHost, version: TierRecord['version']) {
    this.#backend = backend;
    this.#host = host;
    this.version = version;
  }

  /** The change that stores a value; `undefined` if that has expired already. Throws if it cannot be stored. */
  toWrite(id: string, { value, terms }: TierValue, askedAt?: number): Change<Payload> | undefined {
    const writtenAt = this.#host.now();
    const lifetime = (terms.idleAt ?? terms.expiresAt ?? Infinity) - writtenAt;
    if (lifetime <= 0) return undefined;
    const record = { format: RECORD_FORMAT, version: this.version, writtenAt, askedAt, terms, value };
    const encoded = this.#backend.encode(record, !!this.#host.needsClasses);
    return { type: 'write', id, tags: terms.tags ?? [], lifetime, ...encoded };
  }

  /** Reports a record that is unreadable. */
  open(id: string, payload: Payload): TierValue | Unusable {
    const host = this.#host;
    try {
      const record = openRecord(id, () => this.#backend.decode(payload, this.version));
      if (record.version !== this.version) return 'other version';
      const terms = this.#termsOf(record);
      const endsAt = Math.min(terms.expiresAt ?? Infinity, record.terms.idleAt ?? Infinity);
      return host.now() < endsAt ? { value: record.value, terms } : 'spent';
    } catch (error) {
      host.report(error);
      return 'spent';
    }
  }

  /**
   * A record's terms, but for its idle time, which a read starts again. Where its writer set no time, this
   * cache's own counts from the write.
   */
  #termsOf({ terms, writtenAt, askedAt = writtenAt }: TierRecord): SavedTerms {
    const host = this.#host;
    const { tags, endsAt, options } = terms;
    const after = (time: number, own: unknown): number | undefined =>
      time < Infinity && own === undefined ? writtenAt + time : undefined;
    const expiresAt = terms.expiresAt ?? after(host.expireAfterWrite, options?.expireAfterWrite);
    let refreshAt = terms.refreshAt ?? after(host.refreshAfterWrite, options?.refreshAfterWrite);
    const revalidatedAt = host.revalidatedAt();
    if (writtenAt <= revalidatedAt || askedAt < revalidatedAt)
      refreshAt = Math.min(revalidatedAt, refreshAt ?? Infinity);
    return { tags, expiresAt, endsAt, refreshAt, options };
  }
}

/** The error for a value that `toWrite` refused. `outcome` says what became of it. */
export function unstorableError(id: string, outcome: string, cause: unknown): Error {
  const reason = cause instanceof Error ? cause.message : show(cause);
  const error = new Error(message(`the value of ${show(id)} ${outcome}: ${reason}`), { cause });
  return cause instanceof NeedsCodecError
    ? Object.assign(error, { code: 'ERR_TIER_NEEDS_CODEC', path: cause.path })
    : error;
}
