import { it, vi } from 'vitest';
import { play } from './play';
import { driftingClocks, largeCaches, lateTimers, smallCaches } from './scenarios';

// These take seconds of processor time, and so minutes on a busy machine.
vi.setConfig({ testTimeout: 300_000 });

it('does what the model does, with any options and in any order of calls', () =>
  smallCaches.assert(play, 1500));

it('evicts only legal victims from a large adaptive cache', () => largeCaches.assert(play, 80));

it('has a reader end a flight whose timer is late', () => lateTimers.assert(play, 150));

it('keeps its rules when time passes during a call', () => driftingClocks.assert(play, 300));
