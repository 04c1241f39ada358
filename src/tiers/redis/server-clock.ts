import type { Driver } from './client';

/** How long a reading is relied on. */
const SHELF_LIFE = 60_000;

/** Redis's time, estimated from an occasional reading, so that the two machines' clocks need not agree. */
export class ServerClock {
  readonly #driver: Driver;
  #reading?: { askedAt: number; time: number };

  constructor(driver: Driver) {
    this.#driver = driver;
  }

  /** The server's time in `delay` milliseconds. It errs late, by the time that the reading took to get there. */
  async after(delay: number): Promise<number> {
    const now = performance.now();
    let reading = this.#reading;
    if (!reading || now - reading.askedAt > SHELF_LIFE) {
      const [seconds, micros] = (await this.#driver.send('time', [])) as string[];
      reading = { askedAt: now, time: +seconds * 1000 + +micros / 1000 };
      if (performance.now() - now < delay) this.#reading = reading;
    }
    return Math.ceil(reading.time + now - reading.askedAt + delay);
  }

  forget(): void {
    this.#reading = undefined;
  }
}
