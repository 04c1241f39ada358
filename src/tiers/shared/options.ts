import { type Check, checkBoolean, numeric, rule } from '../../internal/checks';

/** The options that both tiers have. */
export interface TierOptions {
  /** Milliseconds to wait for the tier before the loader answers instead. Default 1,000. */
  timeout?: number;
  /** Change it when your values change shape: records of any other version are misses. */
  version?: string | number;
  /** Makes `mutate` atomic across instances. It then fails while the tier is down. Default `false`. */
  atomic?: boolean;
}

export const checkDelay = numeric('a number from 1 to 2,000,000,000', (time) => time >= 1 && time <= 2e9);

export const TIER_CHECKS: Record<keyof TierOptions, Check> = {
  timeout: checkDelay,
  atomic: checkBoolean,
  version: rule(
    'a string or a finite number',
    (value) => typeof value === 'string' || Number.isFinite(value),
  ),
};
