import { expect, it } from 'vitest';
import { bin, run } from './install';

it.each(['false', 'true'])('types are inferred and narrow, with experimentalDecorators %s', (legacy) => {
  const options = [
    '--strict',
    '--noEmit',
    '--skipLibCheck',
    '--target',
    'es2022',
    '--module',
    'esnext',
    '--moduleResolution',
    'bundler',
  ];
  expect(run('.', bin('tsc'), ...options, '--experimentalDecorators', legacy, 'test/package/types.ts')).toBe(
    '',
  );
});
