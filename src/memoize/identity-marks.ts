/** Opens every identity but that of an ordinary string, which stands for itself. */
export const MARK = '~';

/**
 * Opens the identity, in a tier, of a call to a function that has a `name`: `~@"name"`, then the usual identity.
 * No encoding starts with `@`, so whatever a `keyOf` returns, an unnamed key never looks like this.
 */
export const NAME_MARK = '~@';
