import { Subscription } from 'rxjs';

/**
 * A scheduler whose timers can be late. The contract leaves open whether the expiry timer rings before or
 * after a load's timer that is also due, so `expiryFirst` decides. With `drift`, time also passes whenever
 * it is read, as it does on a real clock.
 */
export class VirtualTime {
  time = 1000;
  timers = [];
  /** How many more readings drift. Without a limit, watched keys could expire faster than they reload. */
  drifts = 0;

  constructor({ expiryFirst = false, drift = 0 }) {
    this.expiryFirst = expiryFirst;
    this.drift = drift;
  }

  now() {
    if (this.drifts-- > 0) this.time += this.drift;
    return this.time;
  }

  schedule(work, delay, state) {
    const timer = { work, due: this.time + delay, expiry: state === 'expiry' };
    this.timers.push(timer);
    return new Subscription(() => this.#drop(timer));
  }

  /** How many timers are armed, of the kind `'expiry'` or `'load'`. */
  count(kind) {
    let count = 0;
    for (const { expiry } of this.timers) if (expiry === (kind === 'expiry')) count++;
    return count;
  }

  /** Lets time pass with no timer ringing, as in a blocked or suspended process. */
  stall(delay) {
    this.time += delay;
  }

  advance(delay) {
    const end = this.time + delay;
    for (let rings = 0; ; rings++) {
      const next = this.timers.reduce((earliest, { due }) => Math.min(earliest, due), Infinity);
      if (next > end) break;
      if (next > this.time) [this.time, rings] = [next, 0];
      if (rings > 500) throw new Error('A timer is in a busy loop');
      const rank = ({ expiry }) => Number(expiry !== this.expiryFirst);
      const [timer] = this.timers
        .filter(({ due }) => due <= this.time)
        .sort((a, b) => rank(a) - rank(b) || a.due - b.due);
      this.#drop(timer);
      timer.work();
    }
    this.time = Math.max(this.time, end);
  }

  #drop(timer) {
    this.timers = this.timers.filter((other) => other !== timer);
  }
}
