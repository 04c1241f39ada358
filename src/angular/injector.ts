import {
  assertInInjectionContext,
  EnvironmentInjector,
  inject,
  Injector,
  runInInjectionContext,
} from '@angular/core';
import { message, rule } from '../internal/checks';
import { assertSupportedAngular } from './version';

export const checkInjector = rule<Partial<Injector> | null>(
  'an Injector',
  (value) => typeof value?.get === 'function',
);

/** The injector that was given, or else that of the injection context. */
export function resolveInjector(caller: string, given: Injector | undefined): Injector {
  assertSupportedAngular();
  if (given) return given;
  try {
    assertInInjectionContext(resolveInjector);
  } catch (cause) {
    // Angular's own message is stripped from production builds, and does not know of the option.
    const advice = 'Call it in a constructor or a field initializer, or pass the "injector" option';
    throw new Error(message(`${caller}() needs an injection context (NG0203). ${advice}`), { cause });
  }
  return inject(Injector);
}

/** Every version has this property, but only the later ones declare it. */
export const isDestroyed = (injector: EnvironmentInjector): boolean =>
  !!(injector as { destroyed?: boolean }).destroyed;

/** Runs functions so that they may call `inject`. One that does not call it still works in an `ngOnDestroy`. */
export function inInjectionContext(injector: Injector): <T>(run: () => T) => T {
  const environment = injector.get(EnvironmentInjector);
  return (run) => (isDestroyed(environment) ? run() : runInInjectionContext(injector, run));
}
