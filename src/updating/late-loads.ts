import type { Engine } from '../engine';
import { isSameKey } from '../internal/key-identity';
import { reportUnhandled } from '../internal/news';
import type { Flight } from '../loading/flight';
import { picks } from '../writing/selecting';
import type { PendingWrite } from './pending-write';

const writesByFlight = /* @__PURE__ */ new WeakMap<object, unknown>();

/**
 * A load that began before a write succeeded may end after it, without containing it. Stored as it is, it would take
 * the edit off the screen until the revalidation. So the write is applied to the results of the loads under way.
 */
export function applyToLoadsUnderWay<K, V>(engine: Engine<K, V>, write: PendingWrite<K, V>): void {
  const { selection } = write;
  const flights = 'id' in selection ? [engine.flights.of(selection.id)] : engine.flights.current.values();
  for (const flight of flights) {
    if (!flight?.awaitsFirstResult || write.deletedIds.has(flight.id)) continue;
    const writes = (writesByFlight.get(flight) ?? []) as PendingWrite<K, V>[];
    writes.push(write);
    writes.sort((a, b) => a.serial - b.serial);
    writesByFlight.set(flight, writes);
    flight.amend = (value, key) =>
      writes.reduce((amended, each) => amend(engine, flight, each, amended, key), value);
  }
}

function amend<K, V>(
  engine: Engine<K, V>,
  flight: Flight<K, V>,
  write: PendingWrite<K, V>,
  value: V,
  key: K,
): V {
  const { id } = flight;
  const { selection } = write;
  // It still has its place on this key, and will be stored from there.
  if (write.joinedIds.has(id)) return value;
  try {
    const terms = engine.store.draft(key, value, flight.options, flight.saved) ?? {};
    const selected =
      'id' in selection ? isSameKey(selection.id, id) : picks(engine, selection, { id, key, value, terms });
    if (!selected) return value;
    if (write.hasLayer) return write.show(value, key);
    const rewritten = write.rewrite(value, key);
    return rewritten === undefined ? value : rewritten;
  } catch (error) {
    reportUnhandled(error);
    return value;
  }
}
