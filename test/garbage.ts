import { setImmediate } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect } from 'vitest';

setFlagsFromString('--expose-gc');
const gc = runInNewContext('gc');

/** Collects all that is unreachable. */
export async function collectGarbage() {
  // A WeakRef holds its target until the present turn has ended.
  await setImmediate();
  gc();
}

/** Whether an object is collected after `use` has had it, though what `use` returns is still alive. */
export async function isReleased(use) {
  const [reference, kept] = ((object) => [new WeakRef(object), use(object)])({});
  await collectGarbage();
  expect(kept).toBeDefined();
  return reference.deref() === undefined;
}
