import { Inject } from '@nestjs/common';
import { checkName } from '../internal/checks';
import { cacheToken } from './tokens';

/**
 * Injects the `ObservableCache` that `forFeature` declared under this name.
 *
 * @example
 * constructor(\@InjectCache('users') private readonly users: ObservableCache<string, User>) {}
 */
export function InjectCache(name: string): PropertyDecorator & ParameterDecorator {
  checkName(name, 'the name of a cache');
  return Inject(cacheToken(name));
}
