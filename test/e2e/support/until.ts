import { vi } from 'vitest';

/** Waits for real input and output to make an assertion true. */
export const until = (assertion, timeout = 15_000) => vi.waitFor(assertion, { timeout, interval: 5 });
