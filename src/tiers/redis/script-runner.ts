import type { Driver } from './driver';
import type { Script, ScriptCall } from './script';

/** The scripts whose source each client has sent. */
const sentScripts = new WeakMap<Driver, Set<Script>>();

/**
 * Runs a script by its digest, and by its source the first time: then it takes effect in one trip, even if the client
 * is closed next.
 */
export function runScript(
  driver: Driver,
  script: Script,
  call: ScriptCall,
  abandoned?: () => boolean,
): Promise<unknown> {
  const sent = sentScripts.get(driver) ?? new Set<Script>();
  if (!sent.has(script)) {
    sentScripts.set(driver, sent.add(script));
    return driver.evaluate('eval', script.source, call);
  }
  return driver.evaluate('evalsha', script.digest, call).catch((error: unknown) => {
    // Sent again late, a batch could land behind the invalidations that stand in for it.
    if (!String(error).includes('NOSCRIPT') || abandoned?.()) throw error;
    return driver.evaluate('eval', script.source, call);
  });
}
