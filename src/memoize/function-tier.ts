import { EMPTY, type Observable, throwError } from 'rxjs';
import { message, show } from '../internal/checks';
import type { Removal, RevalidationTarget, SavedTerms, Tier, TierFlight, TierHost, TierLink } from '../tier';
import { NAME_MARK } from './identity-marks';
import { parseStructuralKey } from './parse-structural-key';
import { structuralKey } from './structural-key';

/** The function that has one name in one tier object, or that has no name there. */
interface Claim {
  /** What tells that function from any other. */
  readonly owner: unknown;
  /** Set for good once a different function has asked for the same keys. */
  conflict?: Error;
  /** Held weakly, since a link leads to its cache, and that to the instance whose method it serves. */
  readonly links: Set<WeakRef<FunctionLink>>;
  sweepAt: number;
}

/** How many links a claim has before those of collected caches are first looked for. */
const FIRST_SWEEP = 64;

const claimsByTier = /* @__PURE__ */ new WeakMap<Tier, Map<string | undefined, Claim>>();

/**
 * One function's view of a tier. A call is keyed by its arguments alone, so two functions in one tier would get each
 * other's results. A `name` sets their keys apart; where it does not, all of them work from memory. The first may not
 * keep the tier, since in another process the other may be first. Call this as the function is defined, so that the
 * conflict is known before either is called.
 */
export function tierOfFunction(tier: Tier, name: string | undefined, owner: unknown): Tier {
  const claims = claimsByTier.get(tier) ?? new Map<string | undefined, Claim>();
  const claim: Claim = claims.get(name) ?? { owner, links: new Set(), sweepAt: FIRST_SWEEP };
  claimsByTier.set(tier, claims.set(name, claim));

  if (claim.owner !== owner && !claim.conflict) {
    const fault = name === undefined ? 'with no name' : `under the name ${show(name)}`;
    claim.conflict = new Error(
      message(
        `different methods or functions share a tier ${fault}, so they work from memory only. ` +
          'Name them: give each its own option "name"',
      ),
    );
    for (const link of [...claim.links]) link.deref()?.forgetTierValues();
  }
  const prefix = name === undefined ? '' : NAME_MARK + JSON.stringify(name);
  return { attach: (host: TierHost) => new FunctionLink(tier, host, claim, prefix) };
}

function addLink(claim: Claim, link: WeakRef<FunctionLink>): void {
  const { links } = claim;
  if (links.add(link).size < claim.sweepAt) return;
  for (const other of links) if (!other.deref()) links.delete(other);
  claim.sweepAt = FIRST_SWEEP + 2 * links.size;
}

/** Passes everything on to the tier, with the name before each key, unless there is a conflict. */
class FunctionLink implements TierLink {
  readonly #tier: Tier & { readonly atomic?: boolean };
  readonly #host: TierHost;
  readonly #claim: Claim;
  readonly #prefix: string;
  /** Missing if the conflict was known from the start. */
  readonly #link: TierLink | undefined;
  readonly #reference = new WeakRef(this);

  constructor(tier: Tier, host: TierHost, claim: Claim, prefix: string) {
    this.#tier = tier;
    this.#host = host;
    this.#claim = claim;
    this.#prefix = prefix;
    if (claim.conflict) return;
    this.#link = tier.attach(host as never) as TierLink;
    addLink(claim, this.#reference);
  }

  /** What came from the tier before the conflict was known may be the other function's, from another process. */
  forgetTierValues(): void {
    this.#host.removeAll('invalidated');
  }

  identify(key: unknown): string {
    return this.#prefix + (this.#link ? this.#link.identify(key) : structuralKey(key));
  }

  restoreKey(id: string): unknown {
    return parseStructuralKey(id);
  }

  load<V>(flight: TierFlight, origin: Observable<V> | undefined): Observable<V> {
    return this.#linkOrReport()?.load(flight, origin) ?? origin ?? EMPTY;
  }

  write(id: unknown, value: unknown, terms: SavedTerms, flight?: TierFlight): void {
    this.#linkOrReport(flight)?.write(id, value, terms, flight);
  }

  remove(id: unknown, cause: Removal, flight?: TierFlight): void {
    this.#linkOrReport(flight)?.remove(id, cause, flight);
  }

  removeTagged(tags: readonly string[]): void {
    this.#linkOrReport()?.removeTagged(tags);
  }

  removeAll(cause: Removal): void {
    this.#linkOrReport()?.removeAll(cause);
  }

  revalidate(target: RevalidationTarget): void {
    this.#linkOrReport()?.revalidate(target);
  }

  /** In a conflict an atomic update fails, as in an outage: made in memory, it would not be atomic. */
  get mutate(): TierLink['mutate'] {
    const { conflict } = this.#claim;
    return conflict && this.#tier.atomic ? () => throwError(() => conflict) : this.#link?.mutate;
  }

  setObserved(observed: boolean): void {
    this.#link?.setObserved?.(observed);
  }

  flush(): Observable<void> {
    const { conflict } = this.#claim;
    return conflict ? throwError(() => conflict) : this.#link!.flush();
  }

  async close(): Promise<void> {
    this.#claim.links.delete(this.#reference);
    await this.#link?.close();
  }

  /**
   * Reports a conflict at every load and change, not once, so that a late subscriber to `events$` hears of it too.
   * The result of a flight was reported as the flight began.
   */
  #linkOrReport(resultOf?: TierFlight): TierLink | undefined {
    const { conflict } = this.#claim;
    if (!conflict) return this.#link;
    // The cache is in the middle of a change, and must not be called back.
    if (!resultOf) void Promise.resolve().then(() => this.#host.report(conflict));
    return undefined;
  }
}
