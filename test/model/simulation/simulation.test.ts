import { it, vi } from 'vitest';
import { overlappingWrites } from './scenarios';
import { simulate } from './simulate';

// These take seconds of processor time, and so minutes on a busy machine.
vi.setConfig({ testTimeout: 300_000 });

it("never loses an edit, keeps a refused one or shows another user's, and ends equal to the server", () =>
  overlappingWrites.assert(simulate, 1000));
