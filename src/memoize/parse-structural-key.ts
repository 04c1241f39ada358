import { message, show } from '../internal/checks';
import { MARK, NAME_MARK } from './identity-marks';

/**
 * The inverse of `structuralKey`: a fresh key with this identity. What an identity leaves out does not come back:
 * properties and members are in sorted order, `-0` is `0`, a hole is `undefined`, and objects have the usual prototype.
 * It also reads a tier's identity for a named function, and leaves the name out.
 */
export function parseStructuralKey(identity: unknown): unknown {
  if (typeof identity !== 'string') throw malformed(identity);
  if (!identity.startsWith(MARK)) return identity;
  if (identity.startsWith(NAME_MARK)) {
    const reader = new Reader(identity, NAME_MARK.length);
    reader.string();
    return parseStructuralKey(reader.rest());
  }
  const reader = new Reader(identity, MARK.length);
  const key = reader.value();
  if (reader.rest()) throw malformed(identity);
  return key;
}

function malformed(identity: unknown): TypeError {
  return new TypeError(message(`${show(identity)} is not an identity that structuralKey made`));
}

/** Reads an encoding from left to right. Each method consumes what it returns. */
class Reader {
  readonly #text: string;
  #position: number;

  constructor(text: string, position: number) {
    this.#text = text;
    this.#position = position;
  }

  rest(): string {
    return this.#text.slice(this.#position);
  }

  value(): unknown {
    if (this.#text[this.#position] === '"') return this.string();
    if (this.#skip('[')) return this.#list(']', () => this.value());
    // `fromEntries` defines its properties, so one named `__proto__` stays data.
    if (this.#skip('{')) return Object.fromEntries(this.#list('}', () => this.#property()));
    if (this.#skip('Set(')) return new Set(this.#list(')', () => this.value()));
    if (this.#skip('Map(')) return new Map(this.#list(')', () => this.value() as [unknown, unknown]));
    if (!this.#skip('Date(')) return this.#primitive();
    const time = this.#primitive() as number;
    this.#expect(')');
    return new Date(time);
  }

  /** A loop, since a regular expression for JSON strings overflows the stack on a long one. */
  string(): string {
    const text = this.#text;
    const start = this.#position;
    this.#expect('"');
    while (this.#position < text.length && text[this.#position] !== '"') {
      this.#position += text[this.#position] === '\\' ? 2 : 1;
    }
    this.#expect('"');
    return JSON.parse(text.slice(start, this.#position)) as string;
  }

  #property(): [string, unknown] {
    const name = this.string();
    this.#expect(':');
    return [name, this.value()];
  }

  #list<T>(end: string, readMember: () => T): T[] {
    const members: T[] = [];
    while (!this.#skip(end)) {
      if (members.length) this.#expect(',');
      members.push(readMember());
    }
    return members;
  }

  #primitive(): unknown {
    const text = this.#text;
    const start = this.#position;
    while (this.#position < text.length && !',]})'.includes(text[this.#position])) this.#position++;
    const word = text.slice(start, this.#position);
    if (word === 'undefined') return undefined;
    if (word === 'null') return null;
    if (word === 'true' || word === 'false') return word === 'true';
    if (/^-?\d+n$/.test(word)) return BigInt(word.slice(0, -1));
    if (String(Number(word)) === word) return Number(word);
    throw malformed(text);
  }

  #skip(token: string): boolean {
    const found = this.#text.startsWith(token, this.#position);
    if (found) this.#position += token.length;
    return found;
  }

  #expect(token: string): void {
    if (!this.#skip(token)) throw malformed(this.#text);
  }
}
