import { assertInInjectionContext, inject, Injector } from '@angular/core';
import { message, rule } from '../internal/checks';

export const checkInjector = rule<Partial<Injector> | null>(
  'an Injector',
  (value) => typeof value?.get === 'function',
);

/** The injector that was given, or else that of the injection context. */
export function resolveInjector(caller: string, given: Injector | undefined): Injector {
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
