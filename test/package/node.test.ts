import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, inject, it } from 'vitest';
import { callProgram, run } from './install';
import { ENTRIES, isMissingPeer } from './manifest';
import { MAIN_JOB, TENANTS } from './results';
import { nodeBinary } from './tools';

/** The oldest that `engines` allows, the oldest with `process.getBuiltinModule`, and one of each later line. */
const VERSIONS = ['20.0.0', '20.16.0', '22.24.0', '24.23.0'];

const LOAD_EVERY_ENTRY = `
  const namesOf = (load) => load().then((entry) => Object.keys(entry).sort(), (error) => error.message);
  exports.loadAll = () => Promise.all(${JSON.stringify(ENTRIES)}.map(async ({ specifier }) => ({
    imported: await namesOf(() => import(specifier)),
    required: await namesOf(async () => require(specifier)),
  })));`;

describe.each(VERSIONS)('on Node %s', (version) => {
  const consumer = inject('consumer');
  const call = (file, name) => callProgram(consumer, file, name, nodeBinary(version));

  it('every entry loads in both formats, or names the peer that it lacks', () => {
    expect(run(consumer, nodeBinary(version), '--version')).toBe(`v${version}\n`);
    writeFileSync(join(consumer, 'entries.cjs'), LOAD_EVERY_ENTRY);
    for (const { imported, required } of call('entries.cjs', 'loadAll')) {
      if (Array.isArray(imported)) expect(required).toEqual(imported);
      else for (const message of [imported, required]) expect(message).toSatisfy(isMissingPeer);
    }
  });

  describe.each(['mjs', 'cjs'])('as .%s', (extension) => {
    it('it runs the main job', () => expect(call(`main-job.${extension}`, 'mainJob')).toEqual(MAIN_JOB));

    // Without `getBuiltinModule`, only a CommonJS application lets the package reach async context.
    if (version === '20.0.0' && extension === 'mjs') return;
    it('loaders and subscribers keep the context of their own tenant', () => {
      expect(call(`tenants.${extension}`, 'tenants')).toEqual(TENANTS);
    });
  });
});
