/**
 * An age is the number of accesses to the cache since a key's last use. Ages are grouped in buckets that grow
 * geometrically, two to an octave, so that a few dozen cover a cache of any size:
 *
 *     bucket   0   1   2   3   4     5     6      7       8       …
 *     ages     0   1   2   3   4-5   6-7   8-11   12-15   16-23   …
 */
export const AGE_BUCKETS = 60;

/** The last bucket ends here, and anything older counts as this old. */
const OLDEST_AGE = 0x3fffffff;

/** Below this, each age has a bucket to itself. */
const EXACT_AGES = 4;

export function ageAt(now: number, lastUse: number): number {
  return Math.min(now - lastUse, OLDEST_AGE) | 0;
}

/** The bucket of an age: its octave, and the bit after its highest. */
export function bucketOf(age: number): number {
  if (age < EXACT_AGES) return age;
  const octave = 31 - Math.clz32(age);
  return 2 * octave + ((age >> (octave - 1)) & 1);
}

/** The number of ages in a bucket: a power of two, of which the bucket's first age is a multiple. */
export function widthOf(bucket: number): number {
  return bucket < EXACT_AGES ? 1 : 1 << ((bucket >> 1) - 1);
}

/** How far through its bucket an age is, between 0 and 1. */
export function progressIn(bucket: number, age: number): number {
  const width = widthOf(bucket);
  return ((age & (width - 1)) + 0.5) / width;
}
