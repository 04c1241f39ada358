import { defer, NEVER, Observable, of } from 'rxjs';
import { updates } from 'rxjs-observable-cache/operators';
import { describe, expect, it } from 'vitest';
import { closesSilently, overflowIn, overflowNow } from '../overflow';
import { record, statesOf } from '../support';
import { adding, setUp, write } from './support';

const optimistic = adding('x');
const edit = (cache, source) => record(source.pipe(updates(cache, { key: 'k' }, { optimistic })));

describe('a write whose end will never be heard', () => {
  it.each([
    ['closes without a word', new Observable((subscriber) => subscriber.unsubscribe())],
    ['overflows the stack as it is subscribed', Object.assign(new Observable(), { subscribe: overflowNow })],
  ])('is dropped at the next call, and revalidated, if its source %s', (_how, source) => {
    const { cache } = setUp();
    const states = statesOf(cache.set('k', 'a'), 'k');
    edit(cache, source);
    cache.cleanUp();
    expect(states).toEqual(['ready a', 'ready ax', 'refreshing a']);
  });

  it('is dropped from between others, and the key is revalidated after the last of those', () => {
    const { cache, loads } = setUp();
    const states = statesOf(cache.set('k', '-'), 'k');
    const first = write(cache, { key: 'k' }, { optimistic: adding('w') });
    const lost = closesSilently();
    edit(cache, lost.source);
    write(cache, { key: 'k' }, { optimistic: adding('y') }).succeed();
    lost.close();
    overflowIn(cache);
    expect([states.at(-1), loads.length]).toEqual(['ready -wy', 0]);
    first.succeed();
    expect([states.at(-1), loads.length]).toEqual(['refreshing -wy', 1]);
  });

  it('does not hold up the revalidation for a later write that has succeeded', () => {
    const { cache, loads } = setUp();
    const states = statesOf(cache.set('k', '-'), 'k');
    const lost = closesSilently();
    edit(cache, lost.source);
    write(cache, { key: 'k' }, { optimistic: adding('y') }).succeed();
    lost.close();
    overflowIn(cache);
    loads[0].resolve('loaded');
    expect(states.at(-1)).toBe('ready loaded');
  });
});

describe('a stack overflow in another call', () => {
  it('leaves alone a write that is under way', () => {
    const { cache, loads } = setUp();
    const states = statesOf(cache.set('k', 'a'), 'k');
    const saving = write(cache, { key: 'k' }, { optimistic, result: (saved) => saved });
    overflowIn(cache);
    saving.succeed('saved');
    expect([states, loads]).toEqual([['ready a', 'ready ax', 'ready saved'], []]);
  });

  it('leaves alone a write whose source is still being subscribed', () => {
    const { cache } = setUp();
    const source = defer(() => {
      overflowIn(cache);
      return NEVER;
    });
    edit(cache.set('k', 'a'), source);
    expect(cache.getIfPresent('k')).toBe('ax');
  });
});

it('does not take a write that ends at once for an overflow, and so keeps the order of use', () => {
  const { cache } = setUp({ maxSize: 2 });
  edit(cache.set('k', 'a').set('unused', 'u'), of('saved'));
  cache.set('new', 'n');
  expect([cache.has('k'), cache.has('unused')]).toEqual([true, false]);
});
