/** A Web Lock that is held. The browser frees it if the tab closes or crashes. */
export interface HeldLock {
  readonly name: string;
  free(): void;
}

/** Takes a lock with a name of its own, as a sign of life that other tabs can see. */
export function holdLock(prefix: string): Promise<HeldLock> {
  const name = `${prefix}:${crypto.randomUUID()}`;
  return new Promise((resolve, reject) => {
    navigator.locks.request(name, () => new Promise<void>((free) => resolve({ name, free }))).catch(reject);
  });
}

/** The names of the locks that any tab of this origin holds. */
export async function heldLocks(): Promise<Set<string | undefined>> {
  const { held = [] } = await navigator.locks.query();
  return new Set(held.map(({ name }) => name));
}
