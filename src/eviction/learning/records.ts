/** What is known about some keys, one typed array for each fact: 22 bytes a key, and neither key nor value. */
export class Records {
  readonly length: number;
  /** The key's fingerprint, or 0 where there is no record. */
  readonly prints: Int32Array;
  /** The time of its last use, in accesses. */
  readonly lastUses: Float64Array;
  /** Its fading count of uses, as of then. */
  readonly uses: Float32Array;
  readonly cohorts: Uint8Array;
  /** The mean cost of its earlier stays in the cache, and how many of them that mean stands for. */
  readonly meanCosts: Float32Array;
  readonly stays: Uint8Array;

  constructor(length: number) {
    this.length = length;
    this.prints = new Int32Array(length);
    this.lastUses = new Float64Array(length);
    this.uses = new Float32Array(length);
    this.cohorts = new Uint8Array(length);
    this.meanCosts = new Float32Array(length);
    this.stays = new Uint8Array(length);
  }

  /** Overwrites the record at `index` with one of `source`. */
  copy(index: number, source: Records, sourceIndex: number): void {
    this.prints[index] = source.prints[sourceIndex];
    this.lastUses[index] = source.lastUses[sourceIndex];
    this.uses[index] = source.uses[sourceIndex];
    this.cohorts[index] = source.cohorts[sourceIndex];
    this.meanCosts[index] = source.meanCosts[sourceIndex];
    this.stays[index] = source.stays[sourceIndex];
  }

  /** The same records at the same indexes, with room for more. */
  grownTo(length: number): Records {
    const grown = new Records(length);
    for (let index = 0; index < this.length; index++) grown.copy(index, this, index);
    return grown;
  }
}
