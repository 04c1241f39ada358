// What the adapters are told of a cache's work.
import { NEVER } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import { expect, it } from 'vitest';
import { observeActivity } from '../src/observe-activity';
import { observeLoads } from '../src/observe-loads';
import { cacheOnEmptyTier } from './empty-tier';
import { boom, record } from './support';

const deaf = { read() {}, loadEnded() {}, evicted() {} };

it('tells a hit, a miss and a join apart, and takes a read that does not wait for a miss', () => {
  const cache = new ObservableCache({ load: () => NEVER }).set('stored', 1);
  const reads = [];
  observeActivity(cache, { ...deaf, read: (result, id) => reads.push(`${result} ${id}`) });
  for (const key of ['stored', 'k', 'k']) record(cache.get(key));
  cache.getIfPresent('k');
  expect(reads).toEqual(['hit stored', 'miss k', 'join k', 'miss k']);
});

it("tells a tier's error to those observers that ask for it", () => {
  const { cache, host } = cacheOnEmptyTier();
  const errors = [];
  observeActivity(cache, deaf);
  observeActivity(cache, { ...deaf, tierFailed: (error) => errors.push(error) });
  host.report(boom);
  expect(errors).toEqual([boom]);
});

it('goes on telling one observer of loads after another has stopped', () => {
  const cache = new ObservableCache({ load: () => 1 });
  const told = [];
  const observe = (name) =>
    observeLoads(cache, (load, { key }) => {
      told.push(`${name} ${key}`);
      return load;
    });
  const stopFirst = observe('first');
  observe('second');
  record(cache.get('a'));
  stopFirst();
  record(cache.get('b'));
  expect(told).toEqual(['first a', 'second a', 'second b']);
});
