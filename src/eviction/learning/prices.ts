export const UNMEASURED = -1;
