import { expect, it, onTestFinished } from 'vitest';
import { BACKEND_CASES, makeKit, REPLAY_CASES } from './support/backend-suite';
import { MemoryBackend, MemoryStore } from './support/memory-store';

it.each([...BACKEND_CASES, ...REPLAY_CASES])('the backend in memory %s', async (_title, run, expected) => {
  const store = new MemoryStore();
  const kit = await makeKit((listener) => new MemoryBackend(store, listener, () => 0));
  onTestFinished(kit.close);
  expect(await run(kit)).toEqual(expected);
});
