import type { ModulesContainer } from '@nestjs/core';
import { isObject } from '../internal/key-identity';

/**
 * The objects whose shutdown hooks may close a client that `forRootAsync` was given: what it injects, the module that
 * provides that, and those of the module's providers that hold it. Holders elsewhere are taken for mere users of the
 * client, whose hooks may still need the caches.
 */
export function clientOwners(modules: ModulesContainer, injected: readonly unknown[]): object[] {
  const isInjected = (value: unknown): boolean => isObject(value) && injected.includes(value);
  const holdsInjected = (holder: object): boolean =>
    Object.values(Object.getOwnPropertyDescriptors(holder)).some(({ value }) => isInjected(value));

  return [...modules.values()].flatMap((module) => {
    const instances = [...module.providers.values()]
      .map(({ instance }): unknown => instance)
      .filter(isObject);
    if (!instances.some(isInjected)) return [];
    return instances.filter((each) => each === module.instance || isInjected(each) || holdsInjected(each));
  });
}
