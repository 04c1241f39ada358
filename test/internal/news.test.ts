import { describe, expect, it } from 'vitest';
import { isolate, News } from '../../src/internal/news';
import { overflow } from '../overflow';
import { boom, catchUnhandled, explode, tick, useVirtualTime } from '../support';

useVirtualTime();

const throwing = (error) => () => {
  throw error;
};

/** A queue, and one log of its jobs and its keeper's recoveries. */
function makeNews(settle = () => {}) {
  const log = [];
  const news = new News({ settle, recoverFromOverflow: (error) => log.push({ recovered: error }) });
  const post = (name) => news.post(() => log.push(name));
  return { news, log, post };
}

describe('the keeper', () => {
  it('is not asked to settle after a call that has no news', () => {
    let settlings = 0;
    const { news, post } = makeNews(() => settlings++);
    const callWithoutNews = () => {
      news.step(() => {});
      news.stepToEmit({ next() {}, complete() {} }, 'hit');
    };
    callWithoutNews();
    expect(settlings).toBe(0);

    news.step(() => post('job'));
    const afterDelivery = settlings;
    callWithoutNews();
    expect(settlings).toBe(afterDelivery);
  });
});

it('the news of a call that the reader of a hit makes waits until that hit is complete', () => {
  const { news, log, post } = makeNews();
  const reader = { next: () => news.step(() => post('news')), complete: () => log.push('complete') };
  news.stepToEmit(reader, 'hit');
  expect(log).toEqual(['complete', 'news']);
});

describe('what waits for the end of the news', () => {
  it('runs after every job, those that jobs post included', () => {
    const { news, log, post } = makeNews();
    news.step(() => {
      news.whenDelivered(() => log.push('end'));
      news.post(() => post('second'));
      post('first');
    });
    expect(log).toEqual(['first', 'second', 'end']);
  });

  it('runs once, though there is no other news', () => {
    const { news, log, post } = makeNews();
    news.step(() => news.whenDelivered(() => log.push('end')));
    expect(log).toEqual(['end']);
    news.step(() => post('later'));
    expect(log).toEqual(['end', 'later']);
  });

  it('replaces what was waiting before', () => {
    const { news, log } = makeNews();
    news.step(() => {
      news.whenDelivered(() => log.push('old'));
      news.whenDelivered(() => log.push('new'));
    });
    expect(log).toEqual(['new']);
  });
});

describe('a failure that belongs to no caller', () => {
  it.each([
    ['an Error', boom],
    ['a RangeError of another kind', new RangeError('Invalid array length')],
    ['a string', 'refused'],
    ['undefined', undefined],
    ['an object whose message is no text', { message: 404 }],
  ])('is reported if a job throws %s, and the next job runs', (_kind, error) => {
    const unhandled = catchUnhandled();
    const { news, log, post } = makeNews();
    news.step(() => {
      news.post(throwing(error));
      post('next');
    });
    tick(0);
    expect([log, unhandled]).toStrictEqual([['next'], [error]]);
  });

  it('is reported, and not thrown, by isolate', () => {
    const unhandled = catchUnhandled();
    isolate(explode);
    tick(0);
    expect(unhandled).toEqual([boom]);
  });
});

describe('a stack overflow', () => {
  it.each([
    ['V8', 'Maximum call stack size exceeded'],
    ['JavaScriptCore', 'Maximum call stack size exceeded.'],
    ['SpiderMonkey', 'too much recursion'],
  ])('in a change on %s reaches the caller, after one recovery', (_engine, text) => {
    const error = new Error(text);
    const { news, log, post } = makeNews();
    expect(() => news.step(throwing(error))).toThrow(error);
    expect(log).toEqual([{ recovered: error }]);
    news.step(() => post('later'));
    expect(log).toEqual([{ recovered: error }, 'later']);
  });

  it('in a job ends the delivery, and the next call recovers before it changes or delivers anything', () => {
    const { news, log, post } = makeNews();
    const change = () => {
      news.post(throwing(overflow));
      post('left over');
    };
    expect(() => news.step(change)).toThrow(overflow);
    expect(log).toEqual([]);
    news.step(() => log.push('change'));
    expect(log).toEqual([{ recovered: overflow }, 'change', 'left over']);
  });

  it('in the settling is recovered from by the next call', () => {
    let hasStack = false;
    const { news, log, post } = makeNews(() => {
      if (!hasStack) throw overflow;
    });
    expect(() => news.step(() => post('job'))).toThrow(overflow);
    hasStack = true;
    news.step(() => {});
    expect(log).toEqual([{ recovered: overflow }, 'job']);
  });

  it('reaches the caller as it is, if the keeper has no way to recover', () => {
    const news = new News({ settle() {} });
    expect(() => news.step(throwing(overflow))).toThrow(overflow);
  });
});
