export { browserTier, type BrowserTierOptions } from './browser-tier';
export { fromPageResume } from './page-resume';
