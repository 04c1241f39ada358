import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import '@angular/compiler';
import { describe, expect, it } from 'vitest';
import { importBuild, packageOf, TODAY } from './builds';
import { RELEASES } from './releases';

describe.each(RELEASES)('the entries of %s', (release) => {
  const { exports } = JSON.parse(readFileSync(join(packageOf(release), 'package.json'), 'utf8'));
  const entries = Object.keys(exports).filter((entry) => entry !== './package.json');

  it.each(entries)('%s still exports every name', async (entry) => {
    const released = Object.keys(await importBuild(release, entry));
    expect(Object.keys(await importBuild(TODAY, entry))).toEqual(expect.arrayContaining(released));
  });
});

it('says what to do when a release is not in the history', () => {
  expect(() => packageOf('0000000')).toThrow('git fetch --unshallow');
});
