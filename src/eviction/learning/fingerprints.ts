import { isObject } from '../../internal/key-identity';
import { hashText } from '../hash-text';

/** Objects that their owner keeps alive must not pile up, so their numbers are dropped after this many. */
const MOST_SERIALS = 1_000_000;

/** Gives each identity a 32-bit hash other than 0, by which a history can know a key without holding it. */
export class Fingerprints {
  /** An object has no content to hash, so it is given a number. */
  #serials = new WeakMap<object, number>();
  #lastSerial = 0;

  of(id: unknown): number {
    if (typeof id === 'string') return mix(hashText(id));
    if (typeof id === 'number' && (id | 0) === id) return mix(id);
    return mix(isObject(id) ? ~this.#serialOf(id) : hashText(String(id)));
  }

  #serialOf(id: object): number {
    const known = this.#serials.get(id);
    if (known) return known;
    if (++this.#lastSerial % MOST_SERIALS === 0) this.#serials = new WeakMap();
    this.#serials.set(id, this.#lastSerial);
    return this.#lastSerial;
  }
}

/** Spreads every bit of an integer over the result, which is never 0. The multipliers are MurmurHash3's. */
function mix(integer: number): number {
  let bits = (integer + 0x9e3779b9) | 0;
  bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return bits ^ (bits >>> 16) || 1;
}
