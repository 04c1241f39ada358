// A named import of `PendingTasks` would fail to link before Angular 19. Use this namespace only as `core.Name`:
// anything else makes bundlers keep the whole of Angular.
import * as core from '@angular/core';
import { isDestroyed } from './injector';
import { assertSupportedAngular } from './version';

/** Keeps the application unstable from `add` until its result is called. */
export interface Tasks {
  add(): () => void;
}

export function tasksOf(injector: core.Injector): Tasks {
  assertSupportedAngular();
  return core.PendingTasks ? injector.get(core.PendingTasks) : angular18Tasks(injector);
}

interface Angular18TaskService {
  add(): number;
  remove(id: number): void;
}

/**
 * Angular 18 calls the class `ExperimentalPendingTasks`, but webpack refuses to build a mention of that name against
 * any later version. So this finds the service behind it in the root injector, whose layout in 18 is final.
 */
function angular18Tasks(injector: core.Injector): Tasks {
  const environment = injector.get(core.EnvironmentInjector);
  const findService = (): Angular18TaskService => {
    const root = environment.get(core.ApplicationRef).injector as unknown as {
      records: Map<unknown, { value: unknown } | null>;
    };
    const services = [...root.records.values()].map((record) => Object(record?.value) as object);
    return services.find(
      (each) => 'hasPendingTasks' in each && 'pendingTasks' in each,
    ) as unknown as Angular18TaskService;
  };
  // Not looked up at once: the cache may belong to a service that `ApplicationRef` itself depends on.
  let service: Angular18TaskService | undefined;
  return {
    add(): () => void {
      if (isDestroyed(environment)) return () => {};
      const id = (service ??= findService()).add();
      return () => service!.remove(id);
    },
  };
}
