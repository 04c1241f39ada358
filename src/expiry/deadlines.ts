import { numeric } from '../internal/checks';

/** An option that is a time, or a function that gives one for each value. */
export type TimeOption<K, V> = number | ((value: V, key: K) => number);

const checkTime = /* @__PURE__ */ numeric('a number', (time) => !Number.isNaN(time));

/** The time that an option gives for a value. A function's result below 0 counts as 0. */
export function timeFor<K, V>(option: TimeOption<K, V>, value: V, key: K, name: string): number {
  if (typeof option === 'number') return option;
  const time = option(value, key);
  checkTime(time, `the result of ${name}`);
  return Math.max(0, time);
}

/** When a value expires, and when it is due for a refresh. Each deadline is named after its option. */
export class Deadlines {
  /** From `expireAfterWrite`, or for an absence from `expireAbsentAfter`. */
  writeDeadline = Infinity;
  /** From `expireAfterAccess`. Each read moves it. */
  accessDeadline = Infinity;
  /** From `expireAfterCreate`. Overwrites inherit it. */
  createDeadline = Infinity;
  refreshAt = Infinity;
  /** Whether its age for a refresh is 0, which as a watcher's schedule would be a busy loop. */
  refreshesAtEachRead = false;

  /** The earliest deadline applies. */
  get expiresAt(): number {
    return Math.min(this.writeDeadline, this.accessDeadline, this.createDeadline);
  }

  /** Starts each time running. The clock is read only if one of them is finite. */
  start(
    clock: { now(): number },
    lifetime: number,
    refreshAge: number,
    { expireAfterAccess, expireAfterCreate }: { expireAfterAccess: number; expireAfterCreate: number },
  ): void {
    if (Math.min(lifetime, refreshAge, expireAfterAccess, expireAfterCreate) === Infinity) return;
    const now = clock.now();
    this.writeDeadline = now + lifetime;
    this.accessDeadline = now + expireAfterAccess;
    this.createDeadline = now + expireAfterCreate;
    this.refreshAt = now + refreshAge;
    this.refreshesAtEachRead = refreshAge === 0;
  }
}
