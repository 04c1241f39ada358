/** What is known about some keys, one typed array for each fact: 17 bytes a key, and neither key nor value. */
export class Records {
  readonly length: number;
  /** The key's fingerprint, or 0 where there is no record. */
  readonly prints: Int32Array;
  /** The time of its last use, in accesses. */
  readonly lastUses: Float64Array;
  /** Its fading count of uses, as of then. */
  readonly uses: Float32Array;
  readonly cohorts: Uint8Array;

  constructor(length: number) {
    this.length = length;
    this.prints = new Int32Array(length);
    this.lastUses = new Float64Array(length);
    this.uses = new Float32Array(length);
    this.cohorts = new Uint8Array(length);
  }

  /** Moves a record of `source` to `index`, in place of whatever is there. */
  take(index: number, source: Records, sourceIndex: number): void {
    this.prints[index] = source.prints[sourceIndex];
    this.lastUses[index] = source.lastUses[sourceIndex];
    this.uses[index] = source.uses[sourceIndex];
    this.cohorts[index] = source.cohorts[sourceIndex];
    source.prints[sourceIndex] = 0;
  }
}
