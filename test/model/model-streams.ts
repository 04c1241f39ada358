import { catchError, defer, filter, forkJoin, map, of, toArray } from 'rxjs';
import { Fault } from './log';
import { ModelCore } from './model-core';

/** The model's methods that return an Observable. */
export class ModelStreams extends ModelCore {
  valueStream(subscribe) {
    const values = this.stream(subscribe);
    return this.options.clone ? values.pipe(map(this.options.clone)) : values;
  }

  get(key, load, own) {
    return this.valueStream((subscriber) => {
      const request = this.request(key, load, own);
      request.seesLayers = true;
      const entry = this.read(request);
      if (entry && this.revalidation.mustWait(request.id)) return this.revalidation.wait(request, subscriber);
      if (entry) return this.give({ request, subscriber }, entry.value);
      this.assertAcyclic(request.id);
      this.flights.wait(request, subscriber, false);
    });
  }

  getMany(keys) {
    return defer(() => {
      this.assertOpen();
      const pairs = [...new Set(keys)].map((key) =>
        this.get(key).pipe(
          map((value) => [key, value]),
          toArray(),
        ),
      );
      return pairs.length ? forkJoin(pairs).pipe(map((found) => new Map(found.flat()))) : of(new Map());
    });
  }

  refresh(key, load) {
    return this.valueStream((subscriber) => {
      const request = this.request(key, load);
      if (!request.load) throw new Fault('TypeError');
      this.assertAcyclic(request.id);
      this.flights.wait(request, subscriber, true);
    });
  }

  mutate(key, update) {
    return this.valueStream((subscriber) => this.mutations.add(this.request(key, null), update, subscriber));
  }

  states(key, load, own, needsValue) {
    return this.stream((subscriber) => {
      const request = this.request(key, load, own);
      const entry = this.read(request);
      if (!entry && (needsValue || !this.flights.owing(request.id))) this.assertAcyclic(request.id);
      this.watches.add(request, entry, subscriber);
    });
  }

  watch(key, load, own) {
    return defer(() => {
      const seen = [];
      const isNewValue = (state) => {
        const before = seen.at(-1);
        const inFirstLoad = before && seen.every(({ status }) => status === 'loading');
        seen.push(state);
        if ('value' in state) return !(before && 'value' in before && Object.is(before.value, state.value));
        if (inFirstLoad && state.status === 'error') throw state.error;
        return false;
      };
      return this.states(key, load, own, true).pipe(
        filter(isNewValue),
        map(({ value }) => this.copy(value)),
      );
    });
  }

  watchState(key, load, own) {
    return this.states(key, load, own, false).pipe(
      map((state) =>
        'value' in state && this.options.clone ? { ...state, value: this.copy(state.value) } : state,
      ),
      catchError((error) => of({ status: 'error', error })),
    );
  }
}
