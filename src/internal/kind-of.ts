/** The built-in kind of a value. Unlike `instanceof`, it holds across realms, as between Jest's sandbox and Node. */
export const kindOf = (value: unknown): string =>
  Object.prototype.toString.call(value).slice('[object '.length, -1);
