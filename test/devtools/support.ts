import { VirtualTimeScheduler } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import { Session } from '../../src/devtools/model/session';
import { loadText, marbleText } from '../../src/devtools/model/wording';

/** A cache on virtual time, and the devtools' model of it. */
export function inspected(options = () => ({})) {
  const scheduler = new VirtualTimeScheduler();
  const cache = new ObservableCache({ scheduler, ...options(scheduler) });
  const session = new Session(() => scheduler.now());
  const recorder = session.add('cache', cache);
  const lane = (id) => recorder.history.lanes.get(id);
  return {
    cache,
    scheduler,
    session,
    recorder,
    marbles: (id) => lane(id).marbles.map(marbleText),
    loads: (id) => lane(id).loads.map(loadText),
    warnings: () => session.warnings.all.map(({ kind, subject }) => `${kind}: ${subject}`),
    advance(time) {
      scheduler.maxFrames = scheduler.frame + time;
      scheduler.flush();
      scheduler.frame = scheduler.maxFrames;
      session.tick();
    },
  };
}
