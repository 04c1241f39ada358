import assert from 'node:assert';
import { show } from './world';

const OPEN_ENDED = ['watch', 'watchState', 'evictions$', 'events$'];

/**
 * Checks the rules of docs/guarantees.md from what a user can see, without the model, so that a mistake
 * which the model and the cache share is still caught.
 */
export class Rules {
  /** A throw inside a subscriber would not reach the test, so faults are collected. */
  faults = [];
  loads = [];
  /** From each loaded value to its load. */
  origins = new Map();
  /** What is stored, according to `events$`. */
  ledger = new Map();
  departures = { evictions: [], events: [] };
  moment = 0;

  watch(world, internals) {
    this.world = world;
    this.internals = internals;
    if (!world.scenario.audited) return;
    this.auditors = world.cache.evictions$.subscribe((eviction) => {
      this.heard({ op: 'evictions$' });
      this.departures.evictions.push(show(eviction));
    });
    this.auditors.add(world.cache.events$.subscribe((event) => this.audit(event)));
  }

  expect(holds, fault) {
    if (!holds) this.faults.push(fault);
  }

  began(load) {
    this.loads.push(load);
  }

  produced(load, value) {
    this.origins.set(value, { load, tooLate: load.overtaken });
  }

  overtaking(idOf, key) {
    try {
      const id = idOf(key);
      for (const load of this.loads) if (Object.is(load.id, id)) load.overtaken ??= ++this.moment;
    } catch {
      // The call is about to fail in the same way.
    }
  }

  overtakingAll() {
    for (const load of this.loads.splice(0)) load.overtaken ??= ++this.moment;
  }

  subscribed(reader) {
    reader.since = ++this.moment;
  }

  heard({ op, since }, value) {
    const { tooLate } = this.origins.get(value) ?? {};
    this.expect(!(tooLate < since), `Rule 4: a new ${op} got ${show(value)}, from a load that was overtaken`);
    if (op !== 'evictions$') return;
    try {
      this.internals.checkStore();
    } catch (error) {
      this.faults.push(`Rule 7: news was heard while ${error.message}`);
    }
  }

  audit({ type, ...event }) {
    this.expect(!this.world.holding, 'Rule 7: news was delivered inside a subscriber or a loader');
    if (type !== 'write' && type !== 'eviction') return;
    const { ledger } = this;
    const id = this.world.idOf(event.key);
    const held = ledger.has(id) && Object.is(ledger.get(id), event.value);
    if (type === 'write') {
      this.expect(held || !ledger.has(id), `Rule 6: ${show(ledger.get(id))} left with no event`);
      ledger.set(id, event.value);
    } else {
      this.expect(held, `Rule 6: ${show(event.value)} left, but was not stored`);
      ledger.delete(id);
      this.departures.events.push(show(event));
    }
  }

  afterStep() {
    const { world, ledger, departures } = this;
    const stored = this.internals.entries().filter((entry) => 'value' in entry);
    for (const { value } of stored) {
      this.expect(!this.origins.get(value)?.tooLate, `Rule 3: ${value} was stored after a later write`);
    }
    const audited = this.auditors && !this.auditors.closed;
    if (audited) {
      const agrees = stored.every(({ id, value }) => ledger.has(id) && Object.is(ledger.get(id), value));
      this.expect(
        agrees && stored.length === ledger.size,
        'Rule 6: the events do not add up to the contents',
      );
      const [evictions, events] = [departures.evictions.splice(0), departures.events.splice(0)];
      this.expect(`${evictions}` === `${events}`, 'Rule 7: evictions$ and events$ disagree');
    }
    const observed = audited || world.subscriptions.some(({ op }) => OPEN_ENDED.includes(op));
    const timers = world.scheduler.timers.filter(({ expiry }) => expiry).length;
    this.expect(timers <= (observed ? 1 : 0), `Rule 9: ${timers} expiry timers are armed`);
    assert(!this.faults.length, this.faults[0]);
  }

  /** For when every load and update has been settled. */
  afterSettling() {
    const hanging = this.world.subscriptions.filter(({ op }) => !OPEN_ENDED.includes(op));
    assert(!hanging.length, `Rule 5: ${hanging[0]?.name} was left hanging`);
  }
}
