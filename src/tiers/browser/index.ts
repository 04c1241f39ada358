export { browserTier, type BrowserTierOptions } from './browser-tier';
