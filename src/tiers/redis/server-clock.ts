import type { Driver } from './driver';
import { runScript } from './script-runner';
import { CLOCK } from './scripts';

/** How long a reading is relied on. */
const SHELF_LIFE = 60_000;

/** The time of the server that has this ledger, in microseconds. */
export async function readServerTime(driver: Driver, ledger: string): Promise<number> {
  const [seconds, micros] = (await runScript(driver, CLOCK, CLOCK.toCall(ledger, {}, []))) as string[];
  return +seconds * 1e6 + +micros;
}

/** Redis's time, estimated from an occasional reading, so that the two machines' clocks need not agree. */
export class ServerClock {
  readonly #driver: Driver;
  readonly #ledger: string;
  #reading?: { askedAt: number; time: number };

  constructor(driver: Driver, ledger: string) {
    this.#driver = driver;
    this.#ledger = ledger;
  }

  /** The server's time in `delay` milliseconds. It errs late, by the time that the reading took to get there. */
  async after(delay: number): Promise<number> {
    const now = performance.now();
    let reading = this.#reading;
    if (!reading || now - reading.askedAt > SHELF_LIFE) {
      reading = { askedAt: now, time: (await readServerTime(this.#driver, this.#ledger)) / 1000 };
      if (performance.now() - now < delay) this.#reading = reading;
    }
    return Math.ceil(reading.time + now - reading.askedAt + delay);
  }

  forget(): void {
    this.#reading = undefined;
  }
}
