import { cpSync, existsSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkOut, folderOf, ROOT } from './builds.ts';
import { EXCEPTIONS } from './exceptions.ts';

/**
 * Makes a project of a release's tests, examples and docs, with today's built package installed in it and no
 * source to fall back on. Gives its folder, and the single tests to leave out.
 */
export function stageTests(release) {
  const folder = join(folderOf(release), 'tests');
  rmSync(folder, { recursive: true, force: true });
  checkOut(release, folder);
  replaceSourceWithPackage(folder);

  const exceptions = EXCEPTIONS[release] ?? [];
  for (const exception of exceptions) applyException(folder, exception);
  return { folder, excludedTests: exceptions.filter(({ test }) => test) };
}

function replaceSourceWithPackage(folder) {
  for (const source of ['src', 'operators']) rmSync(join(folder, source), { recursive: true, force: true });

  // Either of these would resolve the package's name to the release itself.
  writeFileSync(join(folder, 'package.json'), '{ "private": true, "type": "module" }');
  const tsconfig = JSON.parse(readFileSync(join(folder, 'tsconfig.json'), 'utf8'));
  delete tsconfig.compilerOptions.paths;
  const include = ['examples', 'test/angular/types.test.ts'];
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ ...tsconfig, include }));

  const installed = join(folder, 'node_modules/rxjs-observable-cache');
  const { files } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  for (const file of ['package.json', ...files]) {
    cpSync(join(ROOT, file), join(installed, file), { recursive: true });
  }
  // Some tests reach the build and the tools by their paths.
  symlinkSync(join(installed, 'dist'), join(folder, 'dist'));
  symlinkSync(join(ROOT, 'node_modules/.bin'), join(folder, 'node_modules/.bin'));
}

function applyException(folder, { file, test, replace, by, reason }) {
  const path = join(folder, file);
  if (!reason) throw new Error(`The exception for ${file} needs a reason.`);
  if (!existsSync(path))
    throw new Error(`There is an exception for ${file}, but the release has no such file.`);

  if (replace) {
    const pieces = readFileSync(path, 'utf8').split(replace);
    if (pieces.length !== 2) {
      throw new Error(
        `The text to override occurs ${pieces.length - 1} times in ${file}, not once: ${replace}`,
      );
    }
    writeFileSync(path, pieces.join(by));
  } else if (!test) {
    rmSync(path);
  }
}
