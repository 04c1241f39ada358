import { isObject } from '../internal/key-identity';
import { hashText } from './hash-text';

/** A record is three numbers: a key's fingerprint, its score and its ticket. */
const WIDTH = 3;

/**
 * Remembers two numbers about keys that left lately, in one typed array. A key is known only by a hash,
 * which also picks its record, so the history holds no key, and a newer departure simply overwrites an
 * older one. That makes it several times cheaper than a `Map`. A collision can only misjudge one entry.
 */
export class History {
  #records?: Float64Array;
  #length = 0;
  /** An object has no content to hash, so it is given a number when it first leaves. */
  #serials = new WeakMap<object, number>();
  #lastSerial = 0;

  /** Records a departure. It lasts for about `span` more; a much larger `span` starts a new history. */
  remember(id: unknown, score: number, ticket: number, span: number): void {
    if (span > 1.5 * this.#length) this.#records = new Float64Array(WIDTH * (this.#length = span));
    if (isObject(id) && !this.#serials.has(id)) {
      // Objects that their owner keeps alive must not pile up here.
      if (++this.#lastSerial % (4 * this.#length) === 0) this.#serials = new WeakMap();
      this.#serials.set(id, this.#lastSerial);
    }
    const records = this.#records!;
    const print = this.#fingerprint(id);
    const at = WIDTH * (print % this.#length);
    records[at] = print;
    records[at + 1] = score;
    records[at + 2] = ticket;
  }

  /** The latest record of `id`, or zeros. */
  recall(id: unknown): [score: number, ticket: number] {
    const records = this.#records;
    if (!records) return [0, 0];
    const print = this.#fingerprint(id);
    const at = WIDTH * (print % this.#length);
    return records[at] === print ? [records[at + 1], records[at + 2]] : [0, 0];
  }

  /** A hash of the key's text, with its high bits folded down. */
  #fingerprint(id: unknown): number {
    const text = typeof id === 'string' ? id : isObject(id) ? `\0${this.#serials.get(id)}` : String(id);
    const hash = hashText(text);
    return (hash ^ (hash >>> 15)) & 0x7fffffff;
  }
}
