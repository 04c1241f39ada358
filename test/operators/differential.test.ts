// The operators have a core of their own. This holds it to a one-key cache, over every option.
import { AsyncLocalStorage } from 'node:async_hooks';
import fc from 'fast-check';
import { identity, Observable, Subject, take, takeUntil } from 'rxjs';
import { absent } from 'rxjs-observable-cache';
import { invalidateOn, onEviction, revalidateOn, shareCache } from 'rxjs-observable-cache/operators';
import { expect, it } from 'vitest';
import { VirtualTime } from '../model/virtual-time';
import { oneKeyCache } from './one-key-cache';

const { constantFrom: oneOf } = fc;
const sometimes = (arbitrary) => fc.oneof(fc.constant(undefined), arbitrary);
const rarely = (arbitrary) =>
  fc.oneof(fc.constant(undefined), fc.constant(undefined), fc.constant(undefined), arbitrary);
const time = oneOf(10, 5, 20, 0, Infinity);

/** The value for which the user's functions throw. */
const POISON = -1;
const byValue = (times) => (value) => {
  if (value === POISON) throw new Error('poison');
  return times[value % times.length];
};

const options = fc.record({
  watch: fc.boolean(),
  mode: rarely(fc.constant('live')),
  expireAfterWrite: sometimes(fc.oneof(time, fc.constant(byValue([10, 0, 25, Infinity])))),
  expireAfterAccess: rarely(time),
  expireAfterCreate: rarely(time),
  refreshAfterWrite: sometimes(fc.oneof(time, fc.constant(byValue([5, 15, 0])))),
  refreshBackoff: sometimes(
    fc.oneof(
      time,
      fc.constant((_error, failures) => (failures > 2 ? Infinity : 5 * failures)),
    ),
  ),
  waitForRefresh: sometimes(time),
  expireAbsentAfter: rarely(time),
  loadTimeout: rarely(time),
  linger: rarely(time),
  equals: rarely(fc.constant((old, next) => old % 2 === next % 2)),
});

function commands(inner) {
  const inside = inner ? rarely(fc.array(inner, { maxLength: 2 })) : fc.constant(undefined);
  const ops =
    'subscribe subscribe subscribe unsubscribe plan emit resolve resolve resolve complete fail invalidate revalidate resume';
  return fc.record({
    op: oneOf(...ops.split(' '), ...(inner ? ['advance', 'advance', 'advance', 'stall'] : [])),
    index: fc.nat(3),
    delay: oneOf(5, 1, 4, 10, 20, 1000),
    value: rarely(oneOf('again', 'absent', 'poison')),
    kind: oneOf('manual', 'sync', 'open', 'empty', 'error'),
    once: rarely(fc.constant(true)),
    inside,
  });
}

const scenario = fc.record({
  options,
  observed: fc.boolean(),
  resumes: fc.boolean(),
  expiryFirst: fc.boolean(),
  commands: fc.noBias(fc.array(commands(commands(commands())), { maxLength: 50, size: 'max' })),
});

function withOperators(source, options, { invalidations, revalidations, observer }) {
  const observing = observer ? onEviction(observer) : identity;
  return source.pipe(
    invalidateOn(invalidations),
    shareCache(options),
    observing,
    revalidateOn(revalidations),
  );
}

const callers = new AsyncLocalStorage();

/** Plays a scenario on what `share` makes of a source, and gives all that a user could see. */
function play({ options, observed, resumes, expiryFirst, commands }, share) {
  const log = [];
  const note = (text) => log.push(`${text}, at ${scheduler.time} as ${callers.getStore()}`);
  const scheduler = new VirtualTime({ expiryFirst });
  const [invalidations, revalidations, resumptions] = [new Subject(), new Subject(), new Subject()];
  const [plans, sources, leavings] = [[], new Set(), []];
  let serial = 0;
  let depth = 0;

  const within = (inside = []) => {
    depth++;
    inside.forEach(run);
    depth--;
  };
  const valueOf = (kind) => ({ again: 1, absent, poison: POISON })[kind] ?? ++serial;
  const source = new Observable((subscriber) => {
    const name = `source ${++serial}`;
    const { kind = 'manual', value, inside } = plans.shift() ?? {};
    note(`${name} opens`);
    sources.add(subscriber);
    subscriber.add(() => (sources.delete(subscriber), log.push(`${name} closes`)));
    within(inside);
    if (kind === 'sync' || kind === 'open') subscriber.next(valueOf(value));
    if (kind === 'sync' || kind === 'empty') subscriber.complete();
    if (kind === 'error') subscriber.error(new Error(name));
  });
  const observer = observed
    ? ({ value, cause }) => log.push(`${value} ${cause}, at ${scheduler.time}`)
    : undefined;
  const all = { ...options, scheduler, revalidateOn: resumes && options.watch ? resumptions : undefined };
  const shared = share(source, all, { invalidations, revalidations, observer });

  function subscribe({ once, inside = [] }) {
    const name = `subscriber ${++serial}`;
    const reactions = [...inside];
    const hear = (what) => (note(`${name} hears ${what}`), within(reactions.splice(0, 1)));
    const leaving = new Subject();
    leavings.push(leaving);
    const observer = { next: hear, error: ({ message }) => hear(message), complete: () => hear('the end') };
    callers.run(name, () => shared.pipe(once ? take(1) : identity, takeUntil(leaving)).subscribe(observer));
  }

  function run(command) {
    const { op, index } = command;
    const open = [...sources][index % sources.size];
    if (op === 'subscribe') subscribe(command);
    if (op === 'unsubscribe') leavings.splice(index % leavings.length, 1)[0]?.next();
    if (op === 'plan') plans.push(command);
    if (op === 'emit' || op === 'resolve') open?.next(valueOf(command.value));
    if (op === 'resolve' || op === 'complete') open?.complete();
    if (op === 'fail') open?.error(new Error('down'));
    if (op === 'invalidate') invalidations.next();
    if (op === 'revalidate') revalidations.next();
    if (op === 'resume') resumptions.next();
    if ((op === 'advance' || op === 'stall') && !depth) scheduler[op](command.delay);
  }

  for (const command of commands) {
    run(command);
    log.push(`after ${command.op}: ${resumptions.observed ? 'listening' : 'not listening'}`);
  }
  while (leavings.length) leavings.shift().next();
  return log;
}

it('the operators do what a cache with one key does, with any options and in any order of calls', () => {
  const property = fc.property(scenario, (each) => {
    expect(play(each, withOperators)).toEqual(play(each, oneKeyCache));
  });
  fc.assert(property, { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 1500) });
});
