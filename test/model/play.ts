import assert from 'node:assert';
import { config } from 'rxjs';
import { updates } from 'rxjs-observable-cache/operators';
import { asyncContexts, PlainContexts } from './contexts';
import { Internals } from './invariants';
import { asCode, Fault, isAlike, isSame, show } from './log';
import { Model } from './model';
import { Rules } from './rules';
import { BLANK_COMMAND } from './scenarios';
import { World } from './world';

// What the user's functions throw on purpose is reported here, if there is no caller to give it to.
config.onUnhandledError = (error) => {
  if (!(error instanceof Fault)) throw error;
};

/** What the real cache chose in this step, where the contract allows a choice. */
class Choices {
  constructor(internals) {
    this.internals = internals;
  }

  /** The index of the entry that left next, or -1 if it is none of these. */
  among(entries) {
    const { removals } = this.internals;
    return entries.findIndex(({ id }) => removals.length && Object.is(id, removals[0]));
  }

  made() {
    this.internals.removals.shift();
  }

  inOrderOfReload(watches) {
    const { reloads } = this.internals;
    const rank = (watch) => reloads.findIndex((id) => Object.is(id, watch.id));
    const ordered = watches.sort((a, b) => rank(a) - rank(b));
    for (const watch of ordered) reloads.splice(rank(watch), 1);
    return ordered;
  }
}

/** What the two hold after a step: the entries, the statistics and the number of the loads' timers. */
const stateOf = ({ cache, scheduler }, entries) => ({
  entries,
  stats: cache.stats(),
  timers: scheduler.count('load'),
});

/** It names each field, since this runs at every step, and `isAlike` is slower. */
function isSameState({ entries, stats, timers }, other) {
  const isSameEntry = ({ key, value, deadline }, at) => {
    const entry = other.entries[at];
    return isAlike(key, entry.key) && isSame(value, entry.value) && deadline === entry.deadline;
  };
  return (
    entries.length === other.entries.length &&
    entries.every(isSameEntry) &&
    timers === other.timers &&
    stats.hits === other.stats.hits &&
    stats.misses === other.stats.misses &&
    stats.hitRate === other.stats.hitRate &&
    stats.loads === other.stats.loads &&
    stats.loadFailures === other.stats.loadFailures &&
    stats.loadTime === other.stats.loadTime &&
    stats.evictions === other.stats.evictions
  );
}

function compare(real, realEntries, model) {
  const realState = stateOf(real, realEntries);
  const modelState = stateOf(model, model.cache.entries.summary());
  if (real.log.equals(model.log) && isSameState(realState, modelState)) return;
  const describe = ({ log }, state) => `${log}\n  ${show(state)}`;
  throw new Error(
    `The cache and the model differ.\nCache:${describe(real, realState)}\nModel:${describe(model, modelState)}`,
  );
}

function modelWorld(scenario, internals) {
  const contexts = new PlainContexts();
  const choices = new Choices(internals);
  return new World(scenario, {
    makeCache: (options, keys) => new Model(options, { choices, contexts, restoreKey: keys.restore }),
    updates: (model, selection, options) => model.updates.operator(selection, options),
    contexts,
    witness: undefined,
  });
}

const RESOLVE = { ...BLANK_COMMAND, op: 'resolve', index: 0 };
const UNSUBSCRIBE = { ...BLANK_COMMAND, op: 'unsubscribe', index: 0 };
const DISPOSE = { ...BLANK_COMMAND, op: 'dispose' };

/** Plays a scenario on a cache and on the model, and throws at the first fault. Returns the number of steps. */
export function play(scenario) {
  let internals;
  const rules = new Rules();
  const makeCache = (options) => (internals = new Internals(options)).cache;
  const real = new World(scenario, { makeCache, updates, contexts: asyncContexts, witness: rules });
  rules.watch(real, internals);
  const model = scenario.drift ? undefined : modelWorld(scenario, internals);
  const modelsAuditor = scenario.audited && model?.cache.events$.subscribe();

  let steps = 0;
  const step = (command) => {
    steps++;
    real.scheduler.drifts = steps <= scenario.commands.length ? 10 : 0;
    real.log.clear();
    internals.forgetChoices();
    try {
      real.run(command);
      if (real.crash) throw real.crash;
      const entries = internals.entries();
      rules.afterStep(entries);
      internals.check();
      if (!model) return;
      model.log.clear();
      model.run(command);
      if (model.crash) throw model.crash;
      compare(real, entries, model);
    } catch (error) {
      throw new Error(`Step ${steps}, ${asCode(command)}: ${error.message}`, { cause: error });
    }
  };
  const settle = () => {
    while (real.sources.length) {
      assert(steps < 2000, 'The loads never end');
      step(RESOLVE);
    }
  };

  for (const command of scenario.commands) step(command);
  settle();
  rules.afterSettling();
  while (real.subscriptions.length || real.sources.length) {
    if (real.subscriptions.length) step(UNSUBSCRIBE);
    else settle();
  }
  rules.ledger?.subscription.unsubscribe();
  modelsAuditor?.unsubscribe();
  internals.checkIdle();
  assert(!real.scheduler.timers.length, 'Rule 9: a timer is left');
  step(DISPOSE);
  return steps;
}
