import { describe, expect, it } from 'vitest';
import { sideId, sidePrefix } from '../../src/tiers/shared/ids';
import { checkNotice } from '../../src/tiers/shared/notice';
import { openRecord } from '../../src/tiers/shared/record';
import { boom, explode } from '../support';

function errorOf(call) {
  try {
    call();
  } catch (error) {
    return error;
  }
}

describe('the id of a record that stands beside another version', () => {
  it("is a mark, and then the key's id, the other's serial and the version in JSON", () => {
    expect(sideId('k', 12, 'v2')).toBe('~|["k",12,"v2"]');
  });

  it("begins with a prefix that no other key's has", () => {
    const ids = [sideId('k', 1, 'v2'), sideId('k', 2, 3), sideId('k2', 1, 3), sideId('k",', 1, 3), 'k'];
    expect(ids.filter((id) => id.startsWith(sidePrefix('k')))).toEqual(ids.slice(0, 2));
  });
});

it.each([
  [{ type: 'rename' }, 'type must be "write" or "remove"'],
  [{ type: 'write', id: 1 }, 'id must be a string; got 1'],
  [{ type: 'remove', cause: 'deleted' }, 'id must be a string; got undefined'],
  [{ type: 'remove-all', cause: 'expired' }, 'cause must be "deleted" or "invalidated"; got "expired"'],
  [{ type: 'remove-tagged', tags: 't' }, 'tags must be an array of strings; got "t"'],
])('the notice %j is refused, and the cause names the field', (notice, fault) => {
  const { message, cause } = errorOf(() => checkNotice(notice));
  expect(message).toContain('is foreign, or from a newer release');
  expect(cause.message).toContain(fault);
});

describe('a record that cannot be read', () => {
  it.each([
    [7, 'a record must be an object; got 7'],
    [{ format: 0, writtenAt: 0, terms: {}, value: 1 }, 'unknown format'],
    [{ format: 1, writtenAt: 'now', terms: {}, value: 1 }, 'writtenAt must be a finite number; got "now"'],
  ])('because it is %j has the fault as the cause', (record, fault) => {
    expect(errorOf(() => openRecord('k', () => record)).cause.message).toContain(fault);
  });

  it("because it cannot be decoded has the codec's error as the cause", () => {
    expect(errorOf(() => openRecord('k', explode)).cause).toBe(boom);
  });
});
