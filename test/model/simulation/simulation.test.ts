import { it } from 'vitest';
import { overlappingWrites } from './scenarios';
import { simulate } from './simulate';

it("never loses an edit, keeps a refused one or shows another user's, and ends equal to the server", () =>
  overlappingWrites.assert(simulate, 1000));
