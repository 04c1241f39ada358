import { isAlike, show } from './log';

/** Rules 6 and 7: listens to both event streams from the start, and keeps what is stored according to them. */
export class Ledger {
  stored = new Map();
  evictions = [];
  evictionEvents = [];

  constructor(rules) {
    const { cache, contexts } = rules.world;
    this.rules = rules;
    contexts.run(this, () => {
      this.subscription = cache.evictions$.subscribe((eviction) => {
        rules.expectContext(this, 'a subscriber of evictions$');
        rules.heardEviction(eviction);
        this.evictions.push(eviction);
      });
      this.subscription.add(cache.events$.subscribe((event) => this.enter(event)));
    });
  }

  /** An event has the caller's key object. Once one has been changed, only the model can tell whose event it is. */
  get followsKeys() {
    return !this.rules.world.keys.changes;
  }

  enter(event) {
    const { rules, stored } = this;
    rules.expectContext(this, 'a subscriber of events$');
    if (rules.world.holding) rules.fail('Rule 7: news was delivered inside a subscriber or a loader');
    const { type } = event;
    if (type !== 'write' && type !== 'eviction') return;
    const { key, value } = event;
    if (type === 'eviction') this.evictionEvents.push({ key, value, cause: event.cause });
    if (!this.followsKeys) return;
    const id = rules.world.keys.idOf(key);
    const held = this.holds(id, value);
    if (type === 'write') {
      if (!held && stored.has(id)) rules.fail(`Rule 6: ${show(stored.get(id))} left with no event`);
      stored.set(id, value);
    } else {
      if (!held) rules.fail(`Rule 6: ${show(value)} left, but was not stored`);
      stored.delete(id);
    }
  }

  holds(id, value) {
    return this.stored.has(id) && Object.is(this.stored.get(id), value);
  }

  /** `entries` are those of the cache that have a value. */
  afterStep(entries) {
    const { rules, evictions, evictionEvents } = this;
    const addsUp =
      entries.length === this.stored.size && entries.every(({ id, value }) => this.holds(id, value));
    if (this.followsKeys && !addsUp) rules.fail('Rule 6: the events do not add up to the contents');
    if (!evictions.length && !evictionEvents.length) return;
    if (!isAlike(evictions, evictionEvents)) rules.fail('Rule 7: evictions$ and events$ disagree');
    this.evictions = [];
    this.evictionEvents = [];
  }
}
