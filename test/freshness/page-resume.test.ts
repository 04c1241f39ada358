import { JSDOM } from 'jsdom';
import { fromPageResume } from 'rxjs-observable-cache/browser';
import { afterEach, expect, it, vi } from 'vitest';
import { record, tick, useVirtualTime } from '../support';

useVirtualTime();
afterEach(() => void vi.unstubAllGlobals());

function openPage() {
  const { window } = new JSDOM();
  const { document } = window;
  vi.stubGlobal('window', window).stubGlobal('document', document);
  const change = (object, name, value, target, type) => () => {
    Object.defineProperty(object, name, { value, configurable: true });
    target.dispatchEvent(new window.Event(type));
  };
  return {
    show: change(document, 'visibilityState', 'visible', document, 'visibilitychange'),
    hide: change(document, 'visibilityState', 'hidden', document, 'visibilitychange'),
    connect: change(window.navigator, 'onLine', true, window, 'online'),
    disconnect: change(window.navigator, 'onLine', false, window, 'offline'),
    load: () => window.dispatchEvent(new window.PageTransitionEvent('pageshow', { persisted: false })),
    restore: () => window.dispatchEvent(new window.PageTransitionEvent('pageshow', { persisted: true })),
    wait: () => tick(1000),
  };
}

it.each([
  ['hide disconnect load', 0],
  ['show', 1],
  ['connect', 1],
  ['restore', 1],
  ['restore show connect', 1],
  ['show wait connect', 2],
  ['show hide show', 2],
  ['disconnect show connect', 2],
])('after "%s", fromPageResume has emitted %i times', (events, times) => {
  const page = openPage();
  const resumes = record(fromPageResume());
  for (const event of events.split(' ')) page[event]();
  expect([resumes.length, vi.getTimerCount()]).toEqual([times, 0]);
});

it('fromPageResume neither emits nor completes on a server', () => {
  expect(record(fromPageResume())).toEqual([]);
});
