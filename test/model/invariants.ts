// The only file of this suite that knows the cache's internals.
import { ObservableCache } from 'rxjs-observable-cache';
import { engineOf } from '../../src/engine-access';
import { SelectionLog } from '../../src/loading/selection-log';
import { ABSENT } from '../../src/storage/absent';

function check(holds, fault) {
  if (!holds) throw new Error(fault);
}

function checkHeap({ items, times, earliest }, name) {
  const fail = (fault) => check(false, `the ${name} heap ${fault}`);
  if (earliest !== (times.length ? times[0] : Infinity)) fail('is wrong about its earliest time');
  for (let at = 0; at < items.length; at++) {
    if (items.indexOf(items[at]) !== at) fail('holds an item twice');
    if (!(times[at] < Infinity)) fail('has an item with no time');
    if (at && times[(at - 1) >> 1] > times[at]) fail('is out of order');
  }
}

/** A mark that is left open would keep every later record of its log for ever. */
function checkNoOpenMark(log) {
  const mark = log.openMark();
  log.closeMark(mark);
  check(mark.holders === 0, 'a mark of a selection log is left open, or was closed twice');
  // A record loses its filter once no older mark is open.
  check(!mark.filter, 'an old mark of a selection log is left open');
}

/** A real cache, and a view of its insides that changes nothing. */
export class Internals {
  /** The identities that left the store, and those whose reload came due, in order. */
  removals = [];
  reloads = [];

  constructor(options) {
    this.cache = new ObservableCache(options);
    const { store, watchers } = (this.engine = engineOf(this.cache));
    const { remove } = store;
    store.remove = (slot, cause) => {
      if (slot) this.removals.push(store.ids[slot]);
      remove.call(store, slot, cause);
    };
    const { requestDueReloads } = watchers;
    watchers.requestDueReloads = () => {
      const { items, times, arrivals } = watchers.reloads;
      const due = [...items.keys()].filter((at) => times[at] <= this.engine.clock.last);
      due.sort((a, b) => times[a] - times[b] || arrivals[a] - arrivals[b]);
      this.reloads.push(...due.map((at) => items[at].id));
      requestDueReloads.call(watchers);
    };
  }

  forgetChoices() {
    if (this.removals.length) this.removals = [];
    if (this.reloads.length) this.reloads = [];
  }

  /** In order of insertion, expired or not. A remembered absence has the value `absent`. */
  entries() {
    const { slots, keys, values, terms } = this.engine.store;
    const entries = [];
    slots.forEach((slot, id) => {
      entries.push({ id, key: keys[slot], value: values[slot], deadline: terms.expiresAt(slot) });
    });
    return entries;
  }

  /** Holds whenever user code runs. */
  checkStore() {
    const { store, watched } = this.engine;
    const { expiries, tagged } = store.terms;
    const order = [];
    for (const slot of store.bound.policy.order(false)) order.push(slot);
    const totals = { size: 0, weight: 0, used: 0, bounded: 0, timed: 0, tags: 0 };
    for (const [id, slot] of store.slots) {
      const terms = store.terms.read(slot);
      check(slot > 0 && Object.is(store.ids[slot], id), 'a slot has the wrong identity');
      check(
        order.includes(slot) !== watched.holds(id),
        'the policy does not hold just the unwatched entries',
      );
      if (store.values[slot] !== ABSENT) {
        totals.size++;
        totals.weight += terms.weight;
      }
      if (!watched.holds(id)) {
        totals.bounded++;
        totals.used += store.bound.byWeight ? terms.weight : 1;
      }
      const place = expiries.items.indexOf(slot);
      const scheduledAt = place < 0 ? Infinity : expiries.times[place];
      check(scheduledAt <= terms.expiresAt, 'an entry is scheduled after its deadline');
      if (scheduledAt < Infinity) totals.timed++;
      terms.tags?.forEach((tag, at) => {
        if (terms.tags.indexOf(tag) === at) totals.tags++;
        check(tagged.get(tag)?.has(slot), 'a tag is not in the index');
      });
    }
    check(store.size === totals.size && store.weight === totals.weight, 'size or weight does not add up');
    check(totals.used <= store.bound.capacity, 'the bound is exceeded');
    check(order.length === totals.bounded, 'the policy holds a slot that is free');
    for (const slot of store.bound.policy.order(true))
      check(slot === order.pop(), "the policy's two orders differ");
    check(!order.length, "the policy's two orders differ");
    check(expiries.items.length === totals.timed, 'the heap holds the deadline of no entry');
    checkHeap(expiries, 'deadline');
    for (const slots of tagged.values()) {
      check(slots.size, 'the index holds an unused tag');
      totals.tags -= slots.size;
    }
    check(!totals.tags, 'the index holds the tag of no entry');
    store.values.forEach((value, slot) => {
      if (slot && store.slots.get(store.ids[slot]) === slot) return;
      const bare = !store.terms.timing(slot) && !store.terms.options(slot) && !store.terms.failures(slot);
      check(value === ABSENT && bare && !store.keys[slot], 'a free slot holds on to something');
    });
  }

  /** Holds between calls. */
  check() {
    this.checkStore();
    const { store, flights, watched, watchers, mutationLines, runner, settings } = this.engine;
    const { limiter, loaderStack } = runner;
    check(!loaderStack.length && !watched.changed.size, 'a call has left work undone');
    for (const flight of flights.current.values()) {
      const { id } = flight;
      check(!flight.closed && flights.of(id) === flight, 'a current flight is closed or misfiled');
      const wanted =
        flight.waiters.size || watched.holds(id) || (flight.owesValue && flight.kind === 'background');
      check(wanted || flight.lingering || settings.linger === Infinity, 'nobody needs a flight');
      check(flight.owesValue || !flight.waiters.size, 'a flight that owes nothing has waiters');
    }
    for (const flight of flights.detached)
      check(!flight.closed && flight.waiters.size, 'nobody needs a flight');
    if (limiter) {
      const { running, waiting } = limiter;
      const free = settings.maxConcurrentLoads - running.size;
      check(free >= 0 && !(free && waiting.size), 'the limit on loads is exceeded, or a place is unused');
      for (const flight of running) check(flight.owesValue, 'a flight keeps a place too long');
      for (const flight of waiting.values()) check(flight.owesValue, 'a flight waits for a place too long');
    }
    for (const [id, watch] of watched.all) {
      check(watch.watchers.size, 'a watch has no watcher');
      const value = store.values[store.slots.get(id) ?? 0];
      check(watched.unstored.has(watch) || Object.is(watch.value, value), 'a watch and its entry differ');
      for (const { load } of watch.watchers.values())
        check(watch.loadable || !load, 'a watch has forgotten its loader');
    }
    checkHeap(watchers.reloads, 'reload');
    const checkHeld = (watch) =>
      check(watched.all.get(watch.id) === watch, 'a watch that has ended is still held');
    watchers.reloads.items.forEach(checkHeld);
    for (const watch of watched.unstored.keys()) checkHeld(watch);
    for (const line of mutationLines.values()) check(line.running, 'a line of mutations has stalled');
  }

  /** Holds once the subscribers are gone and the loads are settled. */
  checkIdle() {
    const { flights, watched, mutationLines, reporter } = this.engine;
    check(!flights.current.size && !flights.detached.size, 'a flight is left');
    check(!watched.size, 'a watch is left');
    check(!this.engine.layers, 'a write is left');
    check(!mutationLines.size, 'a mutation is left');
    check(!reporter.evictions.observed && !reporter.events.observed, 'a listener is left');
    for (const log of this.selectionLogs()) checkNoOpenMark(log);
  }

  /** Every log that the engine or its runner has in a field. */
  selectionLogs() {
    const fields = [...Object.values(this.engine), ...Object.values(this.engine.runner)];
    const logs = new Set(fields.filter((field) => field instanceof SelectionLog));
    check(logs.size, 'the selection logs have moved');
    return logs;
  }
}
