// The Observables of a cache. Each checks its arguments, and takes its key, when it is subscribed.
import { defer, map, Observable, of, type Subscriber } from 'rxjs';
import type { Engine } from '../engine';
import { checkFunction } from '../internal/checks';
import { noteKey } from '../internal/key-identity';
import type { Loader } from '../loader';
import { Request } from '../loading/request';
import { Lookup } from './lookup';
import type { EntryOptions } from '../options';
import { toStates, toValues } from '../watching/views';
import type { WatchState } from '../watching/watch';
import { Mutation, type Update } from '../writing/mutation-line';

export function get<K, V>(
  engine: Engine<K, V>,
  key: K,
  load?: Loader<K, V>,
  entry?: EntryOptions,
): Observable<V> {
  return copied(engine, new Lookup(engine, key, load, entry));
}

export function watch<K, V>(
  engine: Engine<K, V>,
  key: K,
  load?: Loader<K, V>,
  entry?: EntryOptions,
): Observable<V> {
  const states = stream<K, V, WatchState<V>>(engine, (subscriber) => {
    engine.watch(engine.request(key, load, entry), 'values', subscriber);
  });
  return toValues(states, (value) => engine.copy(value));
}

export function watchState<K, V>(
  engine: Engine<K, V>,
  key: K,
  load?: Loader<K, V>,
  entry?: EntryOptions,
): Observable<WatchState<V>> {
  const states = stream<K, V, WatchState<V>>(engine, (subscriber) => {
    engine.watch(engine.request(key, load, entry), 'states', subscriber);
  });
  return toStates(states, (value) => engine.copy(value));
}

export function refresh<K, V>(engine: Engine<K, V>, key: K, load?: Loader<K, V>): Observable<V> {
  const values = stream<K, V, V>(engine, (subscriber) => {
    const request = engine.request(key, load, undefined);
    checkFunction(request.load, 'the loader for refresh');
    engine.store.revive(request.id);
    engine.flights.assertAcyclic(request);
    engine.flights.wait(request, subscriber, 'refresh');
  });
  return copied(engine, values);
}

export function mutate<K, V>(engine: Engine<K, V>, key: K, update: Update<V>): Observable<V> {
  const values = stream<K, V, V>(engine, (subscriber) => {
    checkFunction(update, 'update');
    engine.assertOpen();
    const id = engine.identify(key);
    noteKey(engine.keyOf, key);
    engine.store.revive(id);
    engine.mutations.add(new Mutation(new Request<K, V>(id, key, undefined), update, subscriber));
  });
  return copied(engine, values);
}

export function flush<K, V>(engine: Engine<K, V>): Observable<void> {
  return defer(() => {
    engine.assertOpen();
    return engine.tier?.flush() ?? of(undefined);
  });
}

function stream<K, V, T>(
  engine: Engine<K, V>,
  subscribe: (subscriber: Subscriber<T>) => void,
): Observable<T> {
  return new Observable((subscriber) => engine.news.step(subscribe, subscriber));
}

function copied<K, V>(engine: Engine<K, V>, values: Observable<V>): Observable<V> {
  return engine.settings.clone ? values.pipe(map((value) => engine.copy(value))) : values;
}
