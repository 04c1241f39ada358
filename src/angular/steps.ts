import type { Engine } from '../engine';

/**
 * Has `around` run each step of an engine. Whatever reads or changes a cache is a step: its methods, a load's result,
 * a timer, a tier's notice, and functions such as `updates`, which a subclass cannot override.
 */
export function aroundEachStep<K, V>({ news }: Engine<K, V>, around: <R>(step: () => R) => R): void {
  const step = news.step.bind(news);
  news.step = (change, first, second) => around(() => step(change, first, second));
}
