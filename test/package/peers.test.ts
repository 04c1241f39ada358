import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, it } from 'vitest';
import { callProgram, emptyProject, newProject, npmInstall } from './install';
import { OPTIONAL_PEERS } from './manifest';
import { MAIN_JOB } from './results';

const angular = (version) => `@angular/core@${version} @angular/common@${version}`;

/** Resolving is where npm refuses, so nothing is unpacked. Strictly, so that a warning fails too. */
function addTo(folder, ...packages) {
  const flags = ['--package-lock-only', '--strict-peer-deps', '--legacy-peer-deps=false'];
  npmInstall(folder, ...flags, ...packages);
  expect(() => npmInstall(folder, ...flags, inject('tarball'))).not.toThrow();
}

it.each([
  `${angular(17)} rxjs@7.5.0`,
  `${angular(18)} ioredis@5 redis@4`,
  `${angular(19)} redis@5`,
  angular('19.0.0-rc.0'),
  `${angular(22)} ioredis@6 redis@6`,
  '@angular/core@17',
  'zone.js@0.14',
  '@nestjs/common@8 @opentelemetry/api@1.0',
])('npm adds it to an application with %s', (packages) => {
  addTo(emptyProject(inject('scratch')), ...packages.split(' '));
});

// npm lets a prerelease satisfy only the range `*`. Even `>=0.0.0-0` refuses it.
it.each(['0.0.1', '999.0.0-next.1'])('npm adds it beside version %s of every optional peer', (version) => {
  const folder = emptyProject(inject('scratch'));
  const standIns = OPTIONAL_PEERS.map((name, index) => {
    const standIn = join(folder, `peer-${index}`);
    mkdirSync(standIn);
    writeFileSync(join(standIn, 'package.json'), JSON.stringify({ name, version }));
    return standIn;
  });
  addTo(folder, ...standIns);
});

it('runs the main job beside Angular 17, ioredis 5, redis 4 and RxJS 7.5', () => {
  const packages = `${angular(17)} ioredis@5 redis@4 rxjs@7.5.0`.split(' ');
  const folder = newProject(inject('scratch'), ...packages, inject('tarball'));
  expect(callProgram(folder, 'main-job.mjs', 'mainJob')).toEqual(MAIN_JOB);
});
