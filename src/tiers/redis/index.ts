export type { Codec } from './codec';
export { redisTier, type RedisTierOptions } from './redis-tier';
