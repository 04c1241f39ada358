export type { EvictionPolicy } from '../policy';
export { learning, type LearningOptions } from './learning';
