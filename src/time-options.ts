// The options that make sense for one value as well as for a cache. They stand apart so that the operators need no more.
import { asyncScheduler, isObservable, type SchedulerLike } from 'rxjs';
import { type Check, checkAmount, rule } from './internal/checks';

export const TIME_DEFAULTS = {
  expireAfterWrite: Infinity,
  expireAfterAccess: Infinity,
  expireAfterCreate: Infinity,
  refreshAfterWrite: Infinity,
  waitForRefresh: 0,
  expireAbsentAfter: 0,
  loadTimeout: Infinity,
  linger: 0,
  scheduler: asyncScheduler,
} as const;

export const checkTimeOrFunction: Check = (value, name) =>
  typeof value === 'function' || checkAmount(value, name);

export const checkNotifier = /* @__PURE__ */ rule('an Observable', isObservable);

export const TIME_CHECKS = {
  expireAfterWrite: checkTimeOrFunction,
  expireAfterAccess: checkAmount,
  expireAfterCreate: checkAmount,
  refreshAfterWrite: checkTimeOrFunction,
  refreshBackoff: checkTimeOrFunction,
  waitForRefresh: checkAmount,
  expireAbsentAfter: checkAmount,
  loadTimeout: checkAmount,
  linger: checkAmount,
  scheduler: /* @__PURE__ */ rule<Partial<SchedulerLike> | null>(
    'a scheduler',
    (value) => typeof value?.now === 'function' && value.schedule,
  ),
} as const;
