import { show } from '../internal/checks';
import type { Tier, TierHost } from '../tier';

/** In an outage every call that goes without the tier reports an error. */
const QUIET_TIME = 60_000;

export const reasonOf = (error: unknown): string =>
  error instanceof Error ? error.message || error.name : show(error);

/**
 * The same tier, taking no instance of a class without a codec, and with its errors logged: a value that it cannot
 * store once, and anything else once a minute.
 *
 * A subscriber of `events$` would hear them too, but would arm the cache's timer, which holds a process open.
 */
export function tierForNest(tier: Tier, warn: (text: string) => void): Tier {
  const refusalsLogged = new Set<string>();
  let quietUntil = -Infinity;

  /** The cause, unlike the error, has no key, which may be private. */
  function logRefusal(cause: unknown): void {
    const kind = cause instanceof Error ? cause.name : typeof cause;
    if (refusalsLogged.has(kind)) return;
    refusalsLogged.add(kind);
    warn(`a value stays in memory only, as will others like it: ${reasonOf(cause)}`);
  }

  function logFailure(error: unknown, now: number): void {
    if (now < quietUntil) return;
    quietUntil = now + QUIET_TIME;
    warn(`its tier failed, and reads go on without it: ${reasonOf(error)}`);
  }

  return {
    ...tier,
    attach(host: TierHost) {
      const report: TierHost['report'] = (error, refusal) => {
        host.report(error, refusal);
        if (refusal) logRefusal(refusal.cause);
        else logFailure(error, host.now());
      };
      // A copy without its class would have no `@Exclude()` either, and another instance would send the hidden fields.
      const nestHost: TierHost = { ...host, report, needsClasses: true };
      return tier.attach(nestHost as never);
    },
  };
}
