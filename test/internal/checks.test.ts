import { ObservableCache } from 'rxjs-observable-cache';
import { expect, it } from 'vitest';

it('a message tells a bigint from the number that was expected', () => {
  expect(() => new ObservableCache({ maxSize: 10n })).toThrow('; got 10n.');
});

it.each([
  ['loader', 'load'],
  ['ttl', 'expireAfterWrite'],
  ['maxAge', 'expireAfterWrite'],
  ['max', 'maxSize'],
  ['staleTime', 'refreshAfterWrite'],
])('the option %s of other caches is refused, with the advice to use %s', (theirs, ours) => {
  expect(() => new ObservableCache({ [theirs]: 1 })).toThrow(
    new TypeError(`ObservableCache: unknown option "${theirs}". Use ${ours}. Its value was 1.`),
  );
});
