import { describe, expect, it } from 'vitest';
import { Lru } from '../../src/eviction/lru';
import { Bound } from '../../src/storage/bound';
import { NO_SLOT } from '../../src/storage/slots';
import { TagIndex } from '../../src/storage/tag-index';
import { Terms } from '../../src/storage/terms';
import { TermsTable, Timing } from '../../src/storage/terms-table';

describe('an index of tags', () => {
  function indexOfTwo() {
    const index = new TagIndex();
    index.link('apple', ['red', 'fruit']);
    index.link('pear', ['fruit']);
    return index;
  }

  it('gives each member once, and none for an unknown tag', () => {
    expect(indexOfTwo().membersOf(['red', 'unknown', 'fruit'])).toEqual(['apple', 'pear']);
  });

  it('forgets a tag with its last member', () => {
    const index = indexOfTwo();
    index.unlink('apple', ['red', 'fruit']);
    expect([...index]).toEqual([['fruit', new Set(['pear'])]]);
  });
});

describe('a bound', () => {
  it('asks for no victim while it is empty, even for a weight that it cannot hold', () => {
    const bound = new Bound(10, true, new Lru());
    expect([bound.canHold(11), bound.needsRoom(11)]).toEqual([false, false]);
  });
});

describe('a table of terms', () => {
  const expiring = () => Object.assign(new Terms(), { writeDeadline: 10 });

  it.each([NO_SLOT, 2, 3, 1000])('has no terms for slot %i, which was never written', (slot) => {
    const table = new TermsTable();
    table.write(1, expiring());
    expect([table.read(slot), table.timing(slot)]).toEqual([new Terms(), Timing.None]);
  });
});
