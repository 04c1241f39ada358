import assert from 'node:assert';
import { Internals } from './invariants';
import { Model } from './model';
import { NONE } from './model-entries';
import { Rules } from './rules';
import { show, World } from './world';

/** What the real cache chose in this step, where the contract allows a choice. */
const choicesOf = ({ removals, reloads }) => ({
  /** The index of the entry that left next, or -1 if it is none of these. */
  among: (entries) => entries.findIndex(({ id }) => removals.length && Object.is(id, removals[0])),
  made: () => removals.shift(),
  inOrderOfReload(watches) {
    const rank = (watch) => reloads.findIndex((id) => Object.is(id, watch.id));
    const ordered = watches.sort((a, b) => rank(a) - rank(b));
    for (const watch of ordered) reloads.splice(rank(watch), 1);
    return ordered;
  },
});

const line = (key, value, deadline) => `holds ${key}=${show(value)} until ${deadline}`;

function compare(real, internals, model) {
  const { entries } = model.cache;
  for (const entry of internals.entries()) {
    real.log.push(line(entry.key, 'value' in entry ? entry.value : NONE, entry.deadline));
  }
  for (const entry of entries.all.values())
    model.log.push(line(entry.key, entry.value, entries.deadline(entry)));
  for (const world of [real, model]) {
    const { hits, misses, hitRate, loads, loadFailures, loadTime, evictions } = world.cache.stats();
    world.note('stats', [hits, misses, hitRate, loads, loadFailures, loadTime, evictions]);
    world.note('timers of loads', world.scheduler.timers.filter(({ expiry }) => !expiry).length);
  }
  if (real.log.length === model.log.length && real.log.every((seen, i) => seen === model.log[i])) return;
  assert.fail(
    `The cache and the model differ.\nCache:\n  ${real.log.join('\n  ')}\nModel:\n  ${model.log.join('\n  ')}`,
  );
}

/** Plays a scenario on a cache and on the model, and throws at the first fault. Returns the number of steps. */
export function play(scenario) {
  let internals;
  const rules = new Rules();
  const real = new World(scenario, (options) => (internals = new Internals(options)).cache, rules);
  rules.watch(real, internals);
  const model = !scenario.drift && new World(scenario, (options) => new Model(options, choicesOf(internals)));
  const auditors = model && scenario.audited && model.cache.events$.subscribe();

  let steps = 0;
  const step = (command) => {
    steps++;
    real.scheduler.drifts = steps <= scenario.commands.length ? 10 : 0;
    real.log.length = internals.removals.length = internals.reloads.length = 0;
    try {
      real.run(command);
      if (real.crash) throw real.crash;
      rules.afterStep();
      internals.check();
      if (!model) return;
      model.log.length = 0;
      model.run(command);
      if (model.crash) throw model.crash;
      compare(real, internals, model);
    } catch (error) {
      throw new Error(`Step ${steps}, ${show(command)}: ${error.message}`, { cause: error });
    }
  };
  const settle = () => {
    while (real.sources.length) {
      assert(steps < 2000, 'The loads never end');
      step({ op: 'resolve', index: 0 });
    }
  };

  scenario.commands.forEach(step);
  settle();
  rules.afterSettling();
  while (real.subscriptions.length || real.sources.length) {
    if (real.subscriptions.length) step({ op: 'unsubscribe', index: 0 });
    else settle();
  }
  rules.auditors?.unsubscribe();
  if (auditors) auditors.unsubscribe();
  internals.checkIdle();
  assert(!real.scheduler.timers.length, 'Rule 9: a timer is left');
  step({ op: 'dispose' });
  return steps;
}
