// The only file of this suite that knows the cache's internals.
import { ObservableCache } from 'rxjs-observable-cache';
import { Engine } from '../../src/engine';
import { ABSENT } from '../../src/storage/absent';

function check(holds, fault) {
  if (!holds) throw new Error(fault);
}

function checkHeap({ heap }, name) {
  heap.forEach((item, at) => {
    check(item.position === at && item.due < Infinity, `an item of the ${name} heap is misplaced`);
    check(!at || heap[(at - 1) >> 1].due <= item.due, `the ${name} heap is out of order`);
  });
}

function engineOf(cache) {
  const { identify } = Engine.prototype;
  const engines = [];
  Engine.prototype.identify = function () {
    engines.push(this);
  };
  cache.has(0);
  Engine.prototype.identify = identify;
  return engines[0];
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
    const { ring } = watchers;
    watchers.ring = () => {
      const due = watchers.reloads.heap.filter((watch) => watch.due <= this.engine.clock.last);
      this.reloads.push(...due.sort((a, b) => a.due - b.due || a.turn - b.turn).map(({ id }) => id));
      ring.call(watchers);
    };
  }

  /** In order of insertion, expired or not. A remembered absence has no `value`. */
  entries() {
    const { slots, keys, values, terms } = this.engine.store;
    return Array.from(slots, ([id, slot]) => ({
      id,
      key: keys[slot],
      deadline: terms[slot]?.deadline ?? Infinity,
      ...(values[slot] !== ABSENT && { value: values[slot] }),
    }));
  }

  /** Holds whenever user code runs. */
  checkStore() {
    const { store, watched } = this.engine;
    const order = [...store.policy.order(false)];
    const totals = { size: 0, weight: 0, used: 0, bounded: 0, timed: 0, tags: 0 };
    for (const [id, slot] of store.slots) {
      const terms = store.terms[slot];
      check(slot > 0 && Object.is(store.ids[slot], id), 'a slot has the wrong identity');
      check(order.includes(slot) !== watched.has(id), 'the policy does not hold just the unwatched entries');
      if (store.values[slot] !== ABSENT) {
        totals.size++;
        totals.weight += terms?.weight ?? 1;
      }
      if (!watched.has(id)) {
        totals.bounded++;
        totals.used += store.byWeight ? terms.weight : 1;
      }
      if (!terms) continue;
      check(terms.slot === slot, 'terms are in the wrong slot');
      check(terms.due <= terms.deadline, 'an entry is due after its deadline');
      if (terms.due < Infinity) {
        totals.timed++;
        check(store.deadlines.heap[terms.position] === terms, 'a deadline is not in the heap');
      }
      for (const tag of new Set(terms.tags)) {
        totals.tags++;
        check(store.tagged.get(tag)?.has(slot), 'a tag is not in the index');
      }
    }
    check(store.size === totals.size && store.weight === totals.weight, 'size or weight does not add up');
    check(totals.used <= store.capacity, 'the bound is exceeded');
    check(order.length === totals.bounded, 'the policy holds a slot that is free');
    check(`${[...store.policy.order(true)].reverse()}` === `${order}`, "the policy's two orders differ");
    check(store.deadlines.heap.length === totals.timed, 'the heap holds the deadline of no entry');
    checkHeap(store.deadlines, 'deadline');
    for (const slots of store.tagged.values()) {
      check(slots.size, 'the index holds an unused tag');
      totals.tags -= slots.size;
    }
    check(!totals.tags, 'the index holds the tag of no entry');
    store.values.forEach((value, slot) => {
      if (slot && store.slots.get(store.ids[slot]) === slot) return;
      check(value === ABSENT && !store.terms[slot] && !store.keys[slot], 'a free slot holds on to something');
    });
  }

  /** Holds between calls. */
  check() {
    this.checkStore();
    const { store, flights, watched, watchers, mutations, writes, settings } = this.engine;
    const { limiter, stack } = flights.runner;
    check(!stack.length && !watched.changed.size, 'a call has left work undone');
    for (const flight of flights.current.values()) {
      const { id } = flight;
      check(!flight.closed && flights.of(id) === flight, 'a current flight is closed or misfiled');
      const wanted =
        flight.waiters.size || watched.has(id) || (flight.pending && flight.kind === 'background');
      check(wanted || flight.lingering || settings.linger === Infinity, 'nobody needs a flight');
      check(flight.pending || !flight.waiters.size, 'a flight that owes nothing has waiters');
    }
    for (const flight of flights.detached)
      check(!flight.closed && flight.waiters.size, 'nobody needs a flight');
    if (limiter) {
      const { running, waiting } = limiter;
      const free = settings.maxConcurrentLoads - running.size;
      check(free >= 0 && !(free && waiting.size), 'the limit on loads is exceeded, or a place is unused');
      for (const flight of [...running, ...waiting.values()])
        check(flight.pending, 'a flight keeps a place too long');
    }
    for (const [id, watch] of watched) {
      check(watch.watchers.size, 'a watch has no watcher');
      const value = store.values[store.slots.get(id) ?? 0];
      check(watched.unstored.has(watch) || Object.is(watch.value, value), 'a watch and its entry differ');
      const loads = [...watch.watchers.values()].some(({ load }) => load);
      check(watch.loadable || !loads, 'a watch has forgotten its loader');
    }
    checkHeap(watchers.reloads, 'reload');
    for (const watch of [...watchers.reloads.heap, ...watched.unstored.keys()]) {
      check(watched.get(watch.id) === watch, 'a watch that has ended is still held');
    }
    for (const line of mutations.lines.values()) check(line.running, 'a line of mutations has stalled');
    for (const id of writes.claims) check(mutations.lines.has(id), 'a claim has outlived its mutation');
  }

  /** Holds once the subscribers are gone and the loads are settled. */
  checkIdle() {
    const { flights, watched, mutations, reporter } = this.engine;
    check(!flights.current.size && !flights.detached.size, 'a flight is left');
    check(!watched.size, 'a watch is left');
    check(!mutations.lines.size, 'a mutation is left');
    check(!reporter.evictions.observed && !reporter.events.observed, 'a listener is left');
  }
}
