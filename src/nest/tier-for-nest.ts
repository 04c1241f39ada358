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

  function log(error: unknown, now: number): void {
    const refusal = refusalIn(error);
    if (refusal && !refusalsLogged.has(refusal.name)) {
      refusalsLogged.add(refusal.name);
      warn(`a value stays in memory only, as will others like it: ${refusal.message}`);
    } else if (!refusal && now >= quietUntil) {
      quietUntil = now + QUIET_TIME;
      warn(`its tier failed, and reads go on without it: ${reasonOf(error)}`);
    }
  }

  return {
    ...tier,
    attach(host: TierHost) {
      const report = (error: unknown): void => {
        host.report(error);
        log(error, host.now());
      };
      // A copy without its class would have no `@Exclude()` either, and another instance would send the hidden fields.
      const nestHost: TierHost = { ...host, report, needsClasses: true };
      return tier.attach(nestHost as never);
    },
  };
}

/** Why a value was refused, if that is what the error says. Unlike the error it has no key, which may be private. */
function refusalIn(error: unknown): Error | undefined {
  if (!(error instanceof Error) || !error.message.includes('stays in memory only')) return undefined;
  return error.cause instanceof Error ? error.cause : error;
}
